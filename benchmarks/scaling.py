"""Ten times the input should take ten times as long, in the same memory."""

from benchmarks.commands import LATTICE, SCRIPT
from benchmarks.measure import RATE, race, spawn, table, write_noise

# Each command, and the one that prepares its input.
COMMANDS = {
    f"dgt in.wav {LATTICE} -w hann -o out.h5": None,
    f"dgt in.wav {LATTICE} -o out.h5": None,
    "idgt c.h5 -o out.wav": f"dgt in.wav {LATTICE} -o c.h5",
    "wilson in.wav -o out.h5": None,
    "wilson --inverse c.h5 -o out.wav": "wilson in.wav -o c.h5",
    "mdct in.wav -o out.h5": None,
    "mdct --inverse c.h5 -o out.wav": "mdct in.wav -o c.h5",
    "threshold c.h5 --auto -o out.h5": None,
    "threshold c.h5 --keep 0.1 -o out.h5": None,
    "whframe analyze in.wav --frame f.h5 -o out.h5": "whframe real gauss -M 512 --shifts 16 -P 2 -o f.h5",
    "whframe synthesize c.h5 -o out.wav": "whframe analyze in.wav --frame f.h5 -o c.h5",
    "multiply in.wav --frequency 1000:2000 -o out.wav": None,
    "denoise in.wav -o out.wav": None,
    "spectrum in.wav -o out.h5": None,
    "peaks in.wav -o out.h5": None,
    "plot in.wav -o out.png": None,
    "compare in.wav in.wav": None,
}


def run(folder, repeats):
    costs = {line: [] for line in (*COMMANDS, "floor")}
    for minutes in (4, 40):
        write_noise(folder / "in.wav", 60 * minutes)
        for line, preparation in COMMANDS.items():
            if preparation:
                spawn(f"gabor {preparation}", folder)
            costs[line].append(race({"gabor": f"gabor {line}"}, folder, min(repeats, 3))["gabor"])
        size = minutes * 60 * RATE // 512 * 1025 * 16
        costs["floor"].append(race({"floor": f"{SCRIPT} floor in.wav out.h5 {size}"}, folder, min(repeats, 3))["floor"])
    rows = [
        (
            "the floor of `dgt`" if line == "floor" else f"`{line.split(' -o ')[0]}`",
            short.seconds,
            long.seconds / short.seconds,
            round(short.megabytes),
            round(long.megabytes),
        )
        for line, (short, long) in costs.items()
    ]
    table("4 and 40 minutes", ("", "4 min, s", "40 min, × that", "4 min, MB", "40 min, MB"), rows)
