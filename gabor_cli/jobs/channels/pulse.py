"""Design the best pair of pulses for a channel, and set it beside the usual ones."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import ceil, floor
from typing import Any

from gabor_cli.engine.channel.expected.figures import best_timing, expected, floor_db, is_tractable, ratio_db, rays_for
from gabor_cli.engine.channel.models.scattering import Scattering
from gabor_cli.engine.channel.paths import SymbolGrid
from gabor_cli.engine.channel.pulses import basic
from gabor_cli.engine.channel.pulses.biorthogonal import biorthogonal, orthogonalized
from gabor_cli.engine.channel.pulses.design import best_spacing, design_pulses
from gabor_cli.engine.channel.pulses.waveform import Waveform
from gabor_cli.errors import NotAFrameError, UsageError
from gabor_cli.files.kinds.channels.pulse import design_result
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.channels.channel import DEFAULT_EPSILON, ChannelChoice
from gabor_cli.jobs.channels.signalling import CYCLIC_PREFIX, Signalling
from gabor_cli.jobs.job import Job, Task
from gabor_cli.records import record
from gabor_cli.system import feedback

_DEFAULT_DENSITY = 1.25
_TAILS = 1e-5  # where the dual and the tight Gaussian are cut off


def _with_dual(grid: SymbolGrid) -> Waveform:
    gaussian = basic.gaussian(grid)
    return Waveform(grid, gaussian, biorthogonal(gaussian, grid, 1000 * _TAILS))


def _tight(grid: SymbolGrid) -> Waveform:
    pulse = orthogonalized(basic.gaussian(grid), grid, _TAILS)
    return Waveform(grid, pulse, pulse)


@record
class PulseJob(Job):
    """Design two pulses of `span` symbols. `lattice` has what the user stated of period, spacing and density."""

    channel: ChannelChoice
    lattice: Signalling
    esn0: float
    span: float

    @property
    def other_inputs(self) -> list[str | None]:
        return self.channel.files

    def _rays(self, waveform: Waveform) -> Scattering:
        """The channel's rays. A wideband one is averaged over its band, or else taken at its reference frequency."""
        fading = self.channel.fading(DEFAULT_EPSILON)
        band = self.channel.frequency_band()
        reference = self.channel.wideband_reference()
        if not (band and reference):
            return rays_for(waveform, fading)
        spacing = waveform.grid.spacing
        first = ceil(band[0] / spacing)
        grid = replace(waveform.grid, first=first, carriers=max(floor(band[1] / spacing) - first + 1, 1))
        return rays_for(replace(waveform, grid=grid), fading, reference)

    def _timing(self, grid: SymbolGrid) -> float:
        """The timing that suits the Gaussian. The span of the designed receiver is centred on it."""
        gaussian = basic.gaussian(grid)
        waveform = Waveform(grid, gaussian, gaussian)
        rays = self._rays(waveform)
        if not is_tractable(waveform, rays.rms_paths()):
            raise UsageError("the Doppler shifts span many carriers, so no pulse helps; use a wider --carrier-spacing")
        return best_timing(waveform, rays, self.esn0)

    def _design_rays(self, grid: SymbolGrid, timing: float) -> Scattering:
        """The channel's rays for pulses of the whole span, with delays counted from the timing."""
        spanning = replace(basic.rectangle(0, self.span * grid.period), flat=False)  # a stand-in for the splines
        return self._rays(Waveform(grid, spanning, spanning)).advanced(timing)

    def _grid(self) -> SymbolGrid:
        density = self.lattice.stated_density() or _DEFAULT_DENSITY
        if density < 1 - 1e-9:
            raise UsageError(
                f"at a density (period × spacing) of {density:.6g} there are more symbols than the signal has "
                "dimensions, so no two pulses keep them apart; use a density of at least 1, such as 1.25, "
                "or real symbols with gabor channel-matrix --oqam"
            )
        if stated := self.lattice.stated_lattice(density):
            return SymbolGrid(*stated, 1, 1)
        spreads = self.channel.fading(DEFAULT_EPSILON)(0, 0).rms_paths().rms_spreads()
        matched = SymbolGrid(*self.channel.matched_lattice(spreads, density), 1, 1)
        spacing = best_spacing(partial(self._design_rays, timing=self._timing(matched)), matched, self.span, self.esn0)
        return SymbolGrid(density / spacing, spacing, 1, 1)

    def _row(self, name: str, waveform: Waveform, may_retime: bool) -> dict[str, Any]:
        rays = self._rays(waveform)
        figures = expected(waveform, rays)
        timed = figures
        if may_retime:
            timed = expected(replace(waveform, timing=best_timing(waveform, rays, self.esn0)), rays)
        return {
            "waveform": name,
            "expected_sir_db": figures.sir_db,
            "expected_sinr_db": figures.sinr_db(self.esn0),
            "timed_sinr_db": max(timed.sinr_db(self.esn0), figures.sinr_db(self.esn0)),
            "out_of_band_db": ratio_db(waveform.pulse.out_of_band(waveform.grid.spacing), 1),
        }

    def _usual_rows(self, grid: SymbolGrid) -> list[dict[str, Any]]:
        """The figures of the usual waveforms, with channel-matrix's default timing and with the best one."""
        makers: dict[str, Callable[[SymbolGrid], Waveform]] = {
            CYCLIC_PREFIX: lambda grid: Waveform(grid, *basic.cyclic_prefix(grid), self.channel.earliest()),
            "gauss-dual": _with_dual,
            "gauss-tight": _tight,
        }
        rows = []
        for name, make in makers.items():
            try:
                rows.append(self._row(name, make(grid), may_retime=True))
            except NotAFrameError:
                feedback.note(f"{name} is left out, as it does not die away at a density of {grid.density:.6g}")
        return rows

    def run(self, task: Task) -> dict[str, Any]:
        grid = self._grid()
        timing = self._timing(grid)
        design = design_pulses(self._design_rays(grid, timing), grid, self.span, self.esn0, self.channel.seed)
        waveform = Waveform(grid, design.pulse, design.receiver, timing)
        own = self._row("designed", waveform, may_retime=False)
        usual = self._usual_rows(grid)
        best = max(usual, key=lambda row: row["timed_sinr_db"])
        if best["timed_sinr_db"] > own["expected_sinr_db"] + 0.05:
            feedback.warn(
                f"{best['waveform']} reaches {best['timed_sinr_db']:.2f} dB on this channel, which is more than the "
                "design; use it, or try a longer --span"
            )
        report: dict[str, Any] = {key: own[key] for key in ("expected_sir_db", "expected_sinr_db", "out_of_band_db")}
        report |= {"esn0_db": self.esn0, "floor_sir_db": floor_db(waveform), "channel": self.channel.name}
        report |= {"symbol_period": grid.period, "carrier_spacing": grid.spacing, "density": grid.density}
        report |= {"span": self.span, "timing": timing, "seed": self.channel.seed}
        if task.output:
            write_result(task.output, design_result(waveform, report))
        return report | {"comparison": [own, *usual]}
