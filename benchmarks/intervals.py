"""How often the 95% interval holds the truth, among the results that carry no warning."""

import capvis

SEEDS = 300
CASES = [
    *({"size": 10, "particles": n} for n in (5, 10, 30, 1000)),
    *({"size": 60, "particles": n} for n in (30, 100, 200, 1000)),
    {"size": (256, 20), "particles": 200},
    {"size": (256, 20), "particles": 1000},
    {"size": (2, 3), "particles": 10},
    {"size": 20, "particles": 100, "runs": 2},
    {"size": 20, "particles": 10, "runs": 200},
    {"size": 30, "particles": 30, "width": 3},
    *({"size": m, "particles": 1000, "ess_threshold": 0} for m in (16, 20, 24, 30)),
    {"size": 30, "particles": 100, "ess_threshold": 0.5, "resampling": "systematic"},
    *({"size": 12, "particles": n, "method": "bootstrap"} for n in (50, 200)),
    *({"size": m, "particles": 20, "method": "twisted"} for m in (3, 6, 10, 30)),
    *({"size": m, "particles": 1000, "method": "tree"} for m in (6, 10, 14, 20)),
    {"size": 64, "particles": 100, "fugacity": 8},
    *({"size": 27, "particles": 1000, "fugacity": f} for f in (3, 8)),
    *({"size": 16, "particles": 300, "fugacity": f} for f in (0.01, 4, 8, 100)),
    *(
        {"size": 7, "particles": n, "fugacity": f, "method": "twisted", "constraint": c}
        for c in ("hard-square", "rwim")
        for f, n in ((0.2, 1250), (3, 270), (8, 5120), (100, 1000))
    ),
    *(
        {"size": 16, "particles": n, "constraint": c, "method": method}
        for c in ("hard-hexagon", "kings", "rwim", "rll-2", "rll-3")
        for method, n in (("adapted", 300), ("twisted", 30))
    ),
]


def main() -> None:
    """Print a Markdown table with each case's shares of warnings and misses."""
    print("| settings | warned | held, if not warned | wrong and not warned |\n|---|---|---|---|")
    for case in CASES:
        lattice = {key: case[key] for key in ("constraint", "fugacity") if key in case}
        truth = capvis.reference(case["size"], **lattice)
        results = [capvis.estimate(**case, seed=seed) for seed in range(SEEDS)]
        held = [
            low - truth.error <= truth.capacity <= high + truth.error
            for low, high in (result.interval for result in results if not result.warnings)
        ]
        share = f"{sum(held) / len(held):.0%}" if held else ""
        name = ", ".join(f"{key}={value}" for key, value in case.items())
        missed = (len(held) - sum(held)) / SEEDS
        print(f"| {name} | {1 - len(held) / SEEDS:.0%} | {share} | {missed:.0%} |", flush=True)


if __name__ == "__main__":
    main()
