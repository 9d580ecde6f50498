"""Values calculated from reference correlations, which ship beside the measurements."""


def load_reference_data() -> bool:
    """Add the datasets that the database lacks. Returns whether anything was done."""
    return False
