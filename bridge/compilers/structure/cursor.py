"""A position in a list of tokens, for the parsers of declarations and of constants."""

from collections.abc import Collection, Iterable

from bridge.compilers.language.syntax import NESTING, Token

Expression = tuple[Token, ...]
"""Kept as tokens: few of a model's expressions are ever needed."""


class UnexpectedToken(Exception):
    """The parser found another token than the grammar allows."""

    def __init__(self, expected: str, found: Token) -> None:
        super().__init__(f"expected {expected}, but found {found.text or 'the end of the file'}")
        self.line = found.line


class Cursor:
    """Reads a list of tokens from left to right."""

    def __init__(self, tokens: Iterable[Token]) -> None:
        self.tokens = tuple(tokens)
        self.position = 0
        self._end = Token("end", "", self.tokens[-1].line if self.tokens else 1)

    def peek(self, ahead: int = 0) -> Token:
        at = self.position + ahead
        return self.tokens[at] if at < len(self.tokens) else self._end

    def at(self, *texts: str) -> bool:
        return self.peek().text in texts

    def advance(self) -> Token:
        token = self.peek()
        if token is self._end:
            raise UnexpectedToken("more", token)
        self.position += 1
        return token

    def accept(self, *texts: str) -> str:
        """Takes the next token if it is one of these, and returns its text; else nothing."""
        return self.advance().text if self.at(*texts) else ""

    def accept_all(self, texts: Collection[str]) -> set[str]:
        taken = set()
        while self.peek().text in texts:
            taken.add(self.advance().text)
        return taken

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise UnexpectedToken(f'"{text}"', self.peek())

    def word(self) -> str:
        if self.peek().kind != "word":
            raise UnexpectedToken("a name", self.peek())
        return self.advance().text

    def name(self) -> str:
        """A dotted name, without subscripts."""
        name = self.accept(".") + self.word()
        while self.at(".") and self.peek(1).kind == "word":
            name += self.advance().text + self.word()
        return name

    def until(self, *stops: str) -> Expression:
        """The tokens before the first of `stops`, or the first closing bracket, that is not inside brackets."""
        start = self.position
        depth = 0
        while depth > 0 or not (self.at(*stops, "") or NESTING.get(self.peek().text) == -1):
            depth += NESTING.get(self.advance().text, 0)
        return self.tokens[start : self.position]
