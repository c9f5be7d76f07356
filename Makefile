PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: demo test test-bounds test-libraries test-slow lint docs check test-lowest bench agents

demo: $(READY)  ## Train briefly, then compare that agent with the baselines and the shipped one
	$(BIN)/python train.py --steps 600000 --days 8 --evaluations 3 --out runs/demo --overwrite
	$(BIN)/python evaluate.py --policies greedy batching mar kt lookahead ppo ppo:path=runs/demo

test: $(READY)
	$(BIN)/python -m tests.warm_up
	$(BIN)/python -m pytest --quiet --numprocesses 2 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

docs: $(READY)  ## Build the manual into build/site. Any warning, such as a broken link, fails it
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

check: test lint docs

# Unoptimised code compiles sooner, and these tests play only small days.
test-bounds: $(READY)  ## The market's and the planner's property tests, with every index checked
	NUMBA_BOUNDSCHECK=1 NUMBA_OPT=0 $(BIN)/python -m pytest --quiet tests/ofd_gym/market \
		tests/ofd_gym/planner

# They need older versions of gymnasium, pandas and protobuf, so they go into a layer over .venv.
LIBRARIES := .venv-libraries
test-libraries: $(READY)  ## The tests that need other RL libraries, or OR-Tools
	$(BIN)/python -m venv --without-pip $(LIBRARIES)
	printf 'import site; site.addsitedir("%s")\n' "$(CURDIR)"/.venv/lib/*/site-packages \
		> $$(echo $(LIBRARIES)/lib/*/site-packages)/base.pth
	$(LIBRARIES)/bin/python -m pip install --quiet --no-compile --no-warn-conflicts \
		--constraint constraints.txt --requirement tests/libraries.txt
	$(LIBRARIES)/bin/python -m pytest --quiet -m library

test-slow: $(READY)  ## The tests that wait too long for CI
	$(BIN)/python -m pytest --quiet -m slow

# Every lower bound in setup.cfg becomes an exact version, but for those that constraints.txt pins.
# Ray is left out: the tests' way of keeping it off the network is known to work only with 2.61.
LOWEST := .venv-lowest
test-lowest:  ## Run the tests, or those in TESTS, with the lowest versions that setup.cfg allows
	$(PYTHON) -m venv --clear $(LOWEST)
	sed -nE 's/^ +([a-z0-9-]+)>=([0-9.]+).*/\1==\2/p' setup.cfg \
		| awk -F== 'NR == FNR { pinned[$$1]; print; next } !($$1 in pinned)' constraints.txt - \
		> $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --constraint $(LOWEST)/constraints.txt \
		--editable ".[video,xgboost]" openpyxl pytest
	$(LOWEST)/bin/python -m pytest --quiet $(TESTS)

bench: $(READY)
	$(PIP) --editable ".[bench]"
	$(BIN)/python -m benchmarks

CITIES := --random-cities --every-fleet
PPO := $(CITIES) --prices both --regret 1 --patience 0.1
PLANNER := $(CITIES) --agent planner --days 4000 --steps 16000000 --evaluations 5
RECIPE_known := --fpt known $(PPO) --days 800 --steps 4000000 --evaluations 8 --entropy 0.02 --haste 3
RECIPE_predicted := --fpt predicted $(PPO) --days 600 --steps 1500000 --evaluations 6 \
	--candidates 64 --rollout 256 --gae-lambda 0.5
RECIPE_planner-known := --fpt known $(PLANNER)
RECIPE_planner-predicted := --fpt predicted $(PLANNER)

agents: agent-known agent-predicted agent-planner-known agent-planner-predicted  ## Retrain them all

agent-%: $(READY)  ## Train a shipped agent from nothing, and ship it
	$(BIN)/python train.py $(RECIPE_$*) --out runs/$* --overwrite
	cp runs/$*/agent.json runs/$*/weights.npz agents/shipped/$*/

$(READY): setup.cfg constraints.txt
	$(PYTHON) -m venv .venv
	$(PIP) --editable ".[dev,video,xgboost,ray]"
	touch $@
