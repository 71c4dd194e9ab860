"""The calendar month, by which every asset is partitioned."""

import calendar
import re
from dataclasses import dataclass
from datetime import date, timedelta

from credit_pipeline.core.errors import UsageError

MONTH_PATTERN = r"^[12]\d{3}-(0[1-9]|1[0-2])$"


@dataclass(frozen=True, order=True)
class Month:
    year: int
    month: int

    @classmethod
    def parse(cls, text: str) -> "Month":
        if not re.fullmatch(MONTH_PATTERN, text):
            raise UsageError(f'"{text}" is not a month. Write it like 2013-12.')
        return cls(int(text[:4]), int(text[5:]))

    @classmethod
    def of(cls, day: date) -> "Month":
        return cls(day.year, day.month)

    @classmethod
    def last_whole(cls, day: date) -> "Month":
        """The latest month with no weekday after `day`: lenders close a month on its last working day."""
        following = day + timedelta(days=1)
        while following.weekday() >= calendar.SATURDAY:
            following += timedelta(days=1)
        return cls.of(following).plus(-1)

    @property
    def end(self) -> date:
        return date(self.year, self.month, calendar.monthrange(self.year, self.month)[1])

    @property
    def in_words(self) -> str:
        return f"{calendar.month_name[self.month]} {self.year}"

    @property
    def number(self) -> int:
        """A count of months, for arithmetic on arrays."""
        return self.year * 12 + self.month - 1

    @classmethod
    def numbered(cls, number: int) -> "Month":
        return cls(number // 12, number % 12 + 1)

    def plus(self, months: int) -> "Month":
        return self.numbered(self.number + months)

    def since(self, earlier: "Month") -> int:
        return self.number - earlier.number

    def through(self, last: "Month") -> list["Month"]:
        return [self.plus(step) for step in range(last.since(self) + 1)]

    def __str__(self) -> str:
        return f"{self.year:04d}-{self.month:02d}"
