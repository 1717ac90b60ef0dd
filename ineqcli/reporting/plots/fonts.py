"""A font for every label, from those that the machine has."""

from contextlib import suppress

from matplotlib import font_manager, rcParams
from matplotlib.figure import Figure
from matplotlib.text import Text


def _lacking(characters: set[str], path: str) -> set[str]:
    font = font_manager.get_font(path)
    return {character for character in characters if not font.get_char_index(ord(character))}


def add_fallback_fonts(figure: Figure) -> set[str]:
    """Gives the characters that no font has."""
    texts = figure.findobj(Text)
    needed = {character for text in texts for character in text.get_text() if not character.isascii()}
    lacking = _lacking(needed, font_manager.findfont(font_manager.FontProperties())) if needed else set()
    families = list(rcParams["font.family"])
    # matplotlib's own list of fonts is cached, and misses any that were installed since.
    for path in sorted(font_manager.findSystemFonts()) if lacking else ():
        with suppress(OSError, RuntimeError, NotImplementedError):
            if lacking and (still := _lacking(lacking, path)) != lacking:
                font_manager.fontManager.addfont(path)
                families.append(font_manager.get_font(path).family_name)
                lacking = still
    for text in texts:
        text.set_fontfamily(families)
    return lacking
