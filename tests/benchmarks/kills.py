"""SIGKILL at seeded random moments while the real window assists: what is lost, and left."""

import argparse
import os
import random
import tempfile

from tests.support.processes import kill_while_assisting


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    moments = random.Random(args.seed)
    print(f"Load average {os.getloadavg()[0]:.1f}")
    for victims in ("window", "engine", "both", "group"):
        outcomes = []
        for _ in range(args.rounds):
            with tempfile.TemporaryDirectory() as home:
                os.environ["MYOSTATION_HOME"] = home
                outcomes.append(kill_while_assisting(victims, moments.uniform(0.1, 2.0), 16))
        print(
            f"{victims}, worst of {args.rounds}: "
            f"{1000 * max(each.lost_s for each in outcomes):.0f} ms lost, "
            f"safe after {1000 * max(each.safe_after_s for each in outcomes):.0f} ms, "
            f"{sum(len(each.leftovers) for each in outcomes)} processes or segments left",
            flush=True,
        )


if __name__ == "__main__":
    main()
