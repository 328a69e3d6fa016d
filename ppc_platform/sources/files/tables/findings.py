"""What a reading tells its user."""

from dataclasses import dataclass, field

GUESS = "guess: "


@dataclass
class Findings:
    """`corrections` name what was done beyond taking the values as written, and so set one reading apart."""

    notes: list[str] = field(default_factory=list)
    corrections: set[str] = field(default_factory=set)

    def note(self, text: str, correction: str | None = None) -> None:
        if text not in self.notes:
            self.notes.append(text)
        if correction:
            self.corrections.add(correction)

    def guess(self, text: str, option: str, correction: str | None = None) -> None:
        self.note(f"{GUESS}{text}. If not, add {option}", correction)


def listed(names: list[str]) -> str:
    return ", ".join(map(repr, names[:8])) + (f" and {len(names) - 8} more" if len(names) > 8 else "")
