PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
COMPILED := .venv/compiled
TOOLS := .venv/tools-installed
TO_COMPILE := $(shell grep -rl '^\# cython:' gait_intent_ros --include=*.py) $(shell find gait_intent_ros -name '*.pxd')

# Left by the Python of another environment, this would keep ours from finding its ROS libraries.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

.PHONY: demo test lint bench soak results pictures likelihood alarm

demo: $(COMPILED)
	$(BIN)/gait-intent demo

# A file's tests share their running graph, so they stay in one worker. ARGS="-n 0" uses no workers.
test: $(TOOLS)
	$(BIN)/pytest -n logical --maxprocesses 4 --dist loadfile $(ARGS)

lint: $(TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(TOOLS)
	$(BIN)/python -m benchmarks.speed $(ARGS)

soak: $(TOOLS)
	$(BIN)/python -m benchmarks.soak $(ARGS)

results: $(TOOLS)
	$(BIN)/python -m benchmarks.results $(DATA) $(ARGS)

pictures: $(TOOLS)
	$(BIN)/python -m benchmarks.pictures $(ARGS)

likelihood: $(TOOLS)
	$(BIN)/python -m benchmarks.likelihood $(DATA)

alarm: $(TOOLS)
	$(BIN)/python -m benchmarks.perturbations $(DATA)

$(INSTALLED): setup.py CMakeLists.txt cmake/CMakeLists.txt package.xml $(wildcard msg/*.msg launch/*.py)
	@scripts/check-system $(PYTHON)
	@echo "Installing into .venv and building the messages. This takes a few minutes."
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@ $(COMPILED)

# After an edit. The install has compiled them once.
$(COMPILED): $(TO_COMPILE) | $(INSTALLED)
	@if [ -n "$$(find $(TO_COMPILE) -newer $@)" ]; then \
	    $(BIN)/pip install --quiet --disable-pip-version-check cmake 'cython~=3.3.2' && \
	    $(BIN)/cmake -S cmake -B build/compiled --log-level=WARNING \
	        -DPython3_EXECUTABLE=$(CURDIR)/$(BIN)/python -DPYTHON_INSTALL_DIR=$(CURDIR) && \
	    $(BIN)/cmake --build build/compiled --parallel --target install; fi
	@touch $@

$(TOOLS): $(INSTALLED) test/requirements.txt | $(COMPILED)
	@$(BIN)/pip install --quiet --disable-pip-version-check --requirement test/requirements.txt
	@touch $@
