import os
T = {k: float(v) for k, v in (p.split("=") for p in os.environ.get("T", "").split())}
