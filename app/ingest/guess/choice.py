"""Give each role a field: first by name, then by elimination."""

from app.ingest.errors import listed
from app.ingest.guess.cells import EVIDENCE, Cells
from app.ingest.guess.doubts import Doubt, Way
from app.ingest.guess.keys import AXES, Keys
from app.ingest.guess.kinds import Field
from app.ingest.guess.names import is_plural
from app.ingest.guess.sample import Sample
from app.ingest.model import ReadOptions

# Names of this rank and up suit a panel's unit as well as a user, or any covariate as well as the value.
_WEAK = 2


class Choice:
    """`chosen` starts with a field for each role that is stated. `fields` are all that may be chosen."""

    def __init__(
        self, sample: Sample, fields: list[Field], chosen: dict[str, Field], options: ReadOptions
    ) -> None:
        self._sample, self._fields, self._options = sample, fields, options
        self._header, self._stated, self.chosen = bool(options.header), set(chosen), dict(chosen)

    def complete(self) -> None:
        """Choose the row, the column and, unless the table is one of clicks, the value."""
        chosen = self.chosen
        for role in AXES if self._options.clicks else (*AXES, "value"):
            if role not in chosen and (named := self._named(role)):
                chosen[role] = self._best(named, role)
        if "value" not in chosen and not self._options.clicks and (value := self._value()):
            chosen["value"] = value
        if lacking := self._lacking:
            chosen |= zip(lacking, self._ids(lacking), strict=True)
            if "row" in lacking and chosen["row"].role == "period":  # A panel has time along its columns.
                chosen["row"], chosen["column"] = chosen["column"], chosen["row"]
        if "value" not in chosen:
            self._check_clicks()
        elif "value" not in self._stated:
            self._check_value(chosen["value"])

    @property
    def is_panel(self) -> bool:
        """Whether the columns are periods, or nothing else is left for them to be."""
        if "column" in self.chosen:
            return self.chosen["column"].role == "period"
        return bool(self.free("period"))

    @property
    def keys(self) -> Keys:
        return Keys(self._sample, self._fields, self.chosen)

    @property
    def _lacking(self) -> list[str]:
        return [role for role in AXES if role not in self.chosen]

    def free(self, *roles: str) -> list[Field]:
        taken = {field.at for field in self.chosen.values()}
        return [f for f in self._fields if f.at not in taken and (f.role in roles or not roles)]

    def _named(self, role: str) -> list[Field]:
        """The free fields whose names suggest the role."""
        named = self.free(role)
        if role == "value":  # Beside plain numbers, a price or a tick is more likely a remark.
            has_plain = any(self._is_value(f) and not f.spelled for f in self.free("", "value"))
            return [f for f in named if not (f.spelled and f.rank >= _WEAK and has_plain and f.crowded)]
        # In "state, year, patients" the patients are counted.
        is_yearly = any(f.rank < _WEAK for f in self.free("period")) and not self.free("value")
        counted = is_yearly and "value" not in self.chosen and any(f.kind == "text" for f in self._fields)
        return [f for f in named if not (counted and is_plural(f.name) and f.kind != "text")]

    def _spare(self, count: int) -> list[Field]:
        """The free fields that could play a role. Line numbers and asides count only if too few are left."""
        fields, asides = self.free("", "row", "column", "period", "value"), self.free("aside")
        times, remarks = [f for f in asides if f.kind == "time"], [f for f in asides if f.kind != "time"]
        for more in (self.free("label"), remarks, times):
            if len(fields) < count:
                fields = sorted(fields + more[len(fields) - count :], key=lambda field: field.at)
        return fields

    def _best(self, fields: list[Field], role: str) -> Field:
        """The field whose name is surest of the role."""
        first, *rivals = [field for field in fields if field.rank == min(f.rank for f in fields)]
        if rivals and role == "value":
            raise self._doubt_of_value([first, *rivals])
        # An id and its name, which always go together, give the same matrix.
        for rival in rivals:
            ours, theirs = first.cells.texts, rival.cells.texts
            pairs = set(zip(ours, theirs, strict=True))
            if not len(set(ours)) == len(set(theirs)) == len(pairs):
                raise self._doubt_of_ids([role], [first, *rivals])
        return first

    def _is_value(self, field: Field) -> bool:
        return field.could_be_value(panel=self.is_panel)

    def _value(self) -> Field | None:
        """The field left over that is plausible as the value. Ids come before it, unless they are named."""
        lacking = len(self._lacking)
        spare = self._spare(lacking + 1)
        if len(spare) <= lacking:
            return None
        if len(spare) > lacking + 1:
            unnamed = [field for field in spare if field.role != "period"]
            by_period = len(unnamed) < len(spare) and "column" not in self.chosen
            pool = unnamed[lacking - by_period :]
        elif self._header:
            pool = [field for field in spare if not field.cells.is_text][-1:]
        else:
            pool = spare[-1:]
        found = list(filter(self._is_value, pool))
        if not found and self._header:
            found = [f for f in spare if self._is_value(f) and (f.cells.is_measured or f.is_named_amount)]
        found = [f for f in found if not f.spelled] or [f for f in found if f.kind != "truth"] or found
        if len(found) > 1:
            raise self._doubt_of_value(found)
        return found[0] if found else None

    def _ids(self, lacking: list[str]) -> list[Field]:
        """Fields for the axes that no name has settled."""
        spare, value = self._spare(len(lacking)), self.chosen.get("value")
        if len(spare) < len(lacking):
            names = listed(self._sample.field_names(self._header))
            raise Doubt(
                f"An entry needs a row and a column, but the only fields are {names}.",
                [{"layout": "wide"}] * (self._options.layout == "auto"),
            )
        if not self._header:
            if len(lacking) == 2 and self._starts_with_no_id(spare[0].cells):
                cause = "The first field could hold the rows' ids, or the times or numbers of the lines."
                raise Doubt(cause, [*self._other_ids(), {"row_field": "0"}])
            return spare[: len(lacking)]
        before = [field for field in spare if value is None or field.at < value.at]
        periods, others = self.free("period"), [field for field in spare if field.role != "period"]
        if lacking == ["column"] and periods:
            # In "user, wine, rating, date" the date is an aside. In "firm, size, value, year" it is not.
            is_panel = self.chosen["row"].rank >= _WEAK and periods[0].rank < _WEAK
            has_other = bool(others) if value is None else len(before) == 1 and before[0].cells.could_be_ids
            if is_panel or not has_other:
                return [self._best(periods, "column")]
        texts = [field for field in others if field.cells.is_text]
        panel = [*texts, *periods] if len(lacking) == 2 and len(periods) == 1 else []
        untimed = [field for field in others if field.kind != "time"]
        named = [field for field in spare if field.is_named_id]
        # The first way to narrow the fields down that leaves just enough of them.
        for fields in (spare, before, others, panel, untimed, named):
            if len(fields) == len(lacking):
                return fields
        raise self._doubt_of_ids(lacking, spare)

    def _starts_with_no_id(self, first: Cells) -> bool:
        """Whether a table without a header starts with rising times, or numbers the lines of two ids."""
        if first.is_unix_time:
            return first.is_sorted and 2 * len(set(first.texts)) > len(first.texts) > 2
        value = self.chosen.get("value")
        counts_lines = first.is_counter and first.is_distinct and len(first.texts) >= EVIDENCE
        return counts_lines and value is not None and value.kind == "number"

    def _check_value(self, value: Field) -> None:
        """A weight or a credit score may well be a covariate, where there are other numbers."""
        if value.role == "value" and value.rank > (0 if self.is_panel else 1):
            rivals = [f for f in self.free("", "value") if self._is_value(f) and not f.spelled]
            if rivals := [field for field in rivals if not field.cells.is_moment]:
                del self.chosen["value"]
                raise self._doubt_of_value(sorted([value, *rivals], key=lambda field: field.at))

    def _check_clicks(self) -> None:
        """A table is one of clicks only if nothing in it could as well be the value."""
        if self._options.clicks:
            return
        left, axes = self.free(), [self.chosen[role] for role in AXES]
        is_list = all(f.cells.is_distinct and len(f.cells.texts) >= EVIDENCE for f in axes)
        if is_list and self._options.clicks is None and axes[0].role != "row" and "row" not in self._stated:
            cause = f"The table has no values, and no id in {_listed(axes)} comes twice."
            raise Doubt(f"{cause} It looks like a list of things, not of entries.", [{"clicks": True}])
        if self._header:
            # In "gdp, state, date" the outcome may have been taken for the column.
            timed = self.free("period") and "column" not in self._stated
            if timed and not (column := axes[1]).is_named_id and column.could_be_value(panel=True):
                raise self._doubt_of_value([column])
            rivals = [f for f in left if f.kind == "treatment" or (f.role == "period" and f.kind == "amount")]
            rivals += [f for f in left if f.role == "aside" and f.name.lower() != "note" and f.is_named_value]
            rivals += [f for f in left if self._is_value(f)]
            rivals += [f for f in left if rivals and f.is_guessed_id and f not in rivals]
        else:
            rivals = [f for f in left if not f.cells.is_text]
            rivals += [f for f in self._fields[1:] if f.kind == "amount"]
        if rivals or self._options.clicks is False:
            raise self._doubt_of_value(rivals or left or self._fields)

    def _doubt_of_ids(self, roles: list[str], fields: list[Field]) -> Doubt:
        ways = list(self.keys.ways(roles, fields))
        if "value" not in self.chosen and fields[-1].is_guessed_id:
            ways.append({"value_field": fields[-1].reference})
        cause = f"Cannot tell which field holds the {' and the '.join(roles)}: {_listed(fields)}."
        return Doubt(cause, ways + self._grid())

    def _doubt_of_value(self, fields: list[Field]) -> Doubt:
        ways = self._other_ids() if len(self._fields) > 3 else []
        ways += [{"value_field": field.reference} for field in fields[:5] if not field.cells.is_text]
        if self._options.clicks is None and not any(field.cells.is_measured for field in fields):
            ways.append({"clicks": True})
        cause = f"Cannot tell which field holds the value, if any: {_listed(fields)}."
        if all(field.cells.is_text for field in fields):
            cause = f"No field holds numbers for the value: there are only words in {_listed(fields)}."
        return Doubt(cause, ways + self._grid())

    def _other_ids(self) -> list[Way]:
        """With no header to say so, the first fields may be constant, or number or time the lines."""
        if self._header or self._stated:
            return []
        first = self._fields[0].cells
        numbers_lines = first.is_whole and first.is_distinct
        rest = [f for f in self._fields[numbers_lines:] if not (f.cells.is_constant or _times_lines(f))]
        ids = [str(field.at) for field in rest if field.cells.could_be_ids]
        if len(ids) < 2 or rest[:2] == self._fields[:2]:
            return []
        return [{"row_field": ids[0], "column_field": ids[1]}]

    def _grid(self) -> list[Way]:
        """The way to read the table as a grid, if it could be one."""
        if self._options.layout != "auto" or len(self._fields) < 3:
            return []
        labels, values = (field.cells for field in self._fields[:2])
        return [{"layout": "wide"}] if labels.is_distinct and not values.is_text else []


def _times_lines(field: Field) -> bool:
    """Ids of nine or ten digits look like Unix times, so these count only if they are in order."""
    return field.kind == "time" and (field.cells.is_text or field.cells.is_sorted)


def _listed(fields: list[Field]) -> str:
    return listed([field.name for field in fields])
