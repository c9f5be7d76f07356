PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: demo test lint check bench agents

demo: $(READY)  ## Train briefly, then compare that agent with the baselines and the shipped one
	$(BIN)/python train.py --steps 600000 --days 8 --evaluations 3 --out runs/demo --overwrite
	$(BIN)/python evaluate.py --policies greedy batching mar kt lookahead ppo ppo:path=runs/demo

test: $(READY)
	$(BIN)/python -m pytest --quiet --numprocesses 2 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check: test lint

bench: $(READY)
	$(PIP) --editable ".[bench]"
	$(BIN)/python -m benchmarks

agents: $(READY)  ## Retrain the two shipped agents
	for fpt in known predicted; do \
	  $(BIN)/python train.py --fpt $$fpt --random-cities --days 300 --steps 8000000 --out runs/$$fpt --overwrite && \
	  cp runs/$$fpt/agent.json runs/$$fpt/weights.npz agents/shipped/$$fpt/ || exit; \
	done

$(READY): setup.cfg constraints.txt
	$(PYTHON) -m venv .venv
	$(PIP) --editable ".[dev,video,xgboost,ray]"
	touch $@
