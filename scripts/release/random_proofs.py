"""Hold the bcp backend against enumeration and the MILP, on seeded small problems.

python -m scripts.release.random_proofs 1000          # seeds 0 to 999 of each family
python -m scripts.release.random_proofs 1 --first 417 --family relaxed
"""

import argparse
import sys

from support.proofs import FAMILIES, faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("problems", type=int, help="how many problems of each family")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--family", action="append", choices=FAMILIES, help="by default, all")
    arguments = parser.parse_args()
    failed = False
    for family in arguments.family or FAMILIES:
        known = wrong = 0
        for seed in range(arguments.first, arguments.first + arguments.problems):
            found = faults(family, seed)
            known, wrong = known + (found is not None), wrong + bool(found)
            for fault in found or ():
                print(f"{family}, seed {seed}, {fault}", flush=True)
        print(f"{family}: faults in {wrong} of the {known} problems whose optimum is known")
        failed |= wrong > 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
