"""Process streams and utilities."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, StrictBool, model_validator

from msgen.model.base import Model, Name, as_number

Kind = Literal["hot", "cold"]
Side = Literal["shell", "tube"]


def _as_numbers(value: Any) -> float | tuple[float, ...]:
    if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
        return tuple(map(as_number, value))
    return as_number(value)


PerPeriod = Annotated[float | tuple[float, ...], BeforeValidator(_as_numbers)]


def at(value: float | tuple[float, ...], period: int) -> float:
    """The value in one period, of a number that may differ between periods."""
    return value[period] if isinstance(value, tuple) else value


def every(value: float | tuple[float, ...] | None) -> tuple[float, ...]:
    """All the values that were given for a number that may differ between periods."""
    return () if value is None else value if isinstance(value, tuple) else (value,)


class Fluid(Model):
    """What streams and utilities have in common. Film coefficients are in kW/(m²·K)."""

    name: Name
    t_in: PerPeriod
    t_out: PerPeriod
    h: PerPeriod | None = None
    h_shell: PerPeriod | None = None
    h_tube: PerPeriod | None = None
    material: Name | None = None
    side: Side | None = None

    def film(self, side: Side, period: int) -> float:
        """The film coefficient on one side of an exchanger."""
        by_side = (self.h_shell, self.h_tube) if side == "shell" else (self.h_tube, self.h_shell)
        return next(at(h, period) for h in (by_side[0], self.h, by_side[1]) if h is not None)

    def temperature_drops(self) -> list[float]:
        """t_in − t_out in each period for which both are given."""
        lengths = [len(t) for t in (self.t_in, self.t_out) if isinstance(t, tuple)]
        return [at(self.t_in, p) - at(self.t_out, p) for p in range(min(lengths, default=1))]

    @model_validator(mode="after")
    def _check_films(self) -> Self:
        for key in ("h", "h_shell", "h_tube"):
            if (least := min(every(getattr(self, key)), default=1)) <= 0:
                raise ValueError(f"{key} is {least:g}; give a film coefficient above 0, in kW/(m²·K)")
        sides = [self.side] if self.side else ["shell", "tube"]
        if self.h is None and any(getattr(self, f"h_{side}") is None for side in sides):
            raise ValueError("h is missing; add the film coefficient h, or both h_shell and h_tube")
        return self

    def _check_direction(self, kind: Kind) -> None:
        for drop in self.temperature_drops():
            if drop < 0 if kind == "hot" else drop > 0:
                change = "above" if drop < 0 else "below"
                raise ValueError(
                    f"kind is '{kind}', but t_out is {abs(drop):g} K {change} t_in; "
                    "swap the temperatures or change the kind"
                )


class Stream(Fluid):
    """A process stream, with `fcp` in kW/K or `duty` in kW."""

    fcp: PerPeriod | None = None
    duty: PerPeriod | None = None
    kind: Kind | None = None
    soft: StrictBool = False

    @property
    def is_hot(self) -> bool:
        """Whether the stream gives heat."""
        return self.kind == "hot" if self.kind else any(drop > 0 for drop in self.temperature_drops())

    def load(self, period: int) -> float:
        """The heat that takes the stream from supply to target, in kW. It is 0 while the stream is idle."""
        if self.fcp is None:
            return at(self.duty or 0.0, period)
        return at(self.fcp, period) * abs(at(self.t_in, period) - at(self.t_out, period))

    def slope(self, period: int) -> float:
        """The change in temperature for each kW exchanged: negative if hot, 0 if boiling or idle."""
        load = self.load(period)
        return (at(self.t_out, period) - at(self.t_in, period)) / load if load else 0.0

    @model_validator(mode="after")
    def _check_heat(self) -> Self:
        if self.fcp is None and self.duty is None:
            raise ValueError("fcp is missing; add fcp in kW/K, or duty in kW")
        if self.fcp is not None and self.duty is not None:
            raise ValueError("it has both fcp and duty; keep one of them")
        for key in ("fcp", "duty"):
            if (least := min(every(getattr(self, key)), default=0)) < 0:
                raise ValueError(f"{key} is {least:g}; give it as a positive number, for hot and cold alike")
        drops = self.temperature_drops()
        if drops and min(drops) < 0 < max(drops):
            raise ValueError(
                f"t_in and t_out make it hot in period {drops.index(max(drops)) + 1} and cold in period "
                f"{drops.index(min(drops)) + 1}; enter it as two streams, each idle while the other runs"
            )
        if self.kind:
            self._check_direction(self.kind)
        elif drops and not any(drops) and any(every(self.duty)):
            raise ValueError("t_in equals t_out; add kind = 'hot' if it condenses, or 'cold' if it boils")
        return self


class Utility(Fluid):
    """A source or sink of heat, bought at `price` for each kW and year."""

    kind: Kind
    price: PerPeriod

    @property
    def is_hot(self) -> bool:
        """Whether the utility gives heat."""
        return self.kind == "hot"

    @model_validator(mode="after")
    def _check_temperatures(self) -> Self:
        self._check_direction(self.kind)
        return self
