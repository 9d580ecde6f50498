"""Structure drawings as SVG."""

from functools import lru_cache
from html import escape

from rdkit import Chem

from .structure import NO_STRUCTURE, molecule

WIDTH, HEIGHT = 340, 190


def _words(text: str) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}"><text x="50%" y="50%" '
        f'text-anchor="middle" font-family="monospace">{escape(text)}</text></svg>'
    )


@lru_cache(maxsize=2048)
def structure_svg(smiles: str) -> str:
    if smiles == NO_STRUCTURE:
        return _words("no single known structure")
    try:
        from rdkit.Chem.Draw import rdMolDraw2D
    except ImportError:  # some RDKit builds draw with X11 libraries that a bare server may lack
        return _words(smiles)
    canvas = rdMolDraw2D.MolDraw2DSVG(WIDTH, HEIGHT)
    options = canvas.drawOptions()
    options.clearBackground = False
    options.updateAtomPalette({9: (0.0, 0.5, 0.45), 16: (0.65, 0.5, 0.0), 17: (0.0, 0.55, 0.0)})  # legible on white
    options.fixedBondLength = 38
    rdMolDraw2D.PrepareAndDrawMolecule(canvas, Chem.Mol(molecule(smiles)))
    canvas.FinishDrawing()
    return canvas.GetDrawingText()
