"""The site: settings, URLs, the command line and the pages that span both apps."""

__version__ = "0.2.0"
