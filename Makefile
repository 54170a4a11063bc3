# `make` builds and installs nothing. `make run`, `test`, `lint`, `bench` and `bitstreams` first install
# missing Debian packages, unless NO_INSTALL=1.
VERSION := 0.2.0
PREFIX ?= /usr/local
PART ?= ZD25Q16C
BUILD ?= build
PYTHON ?= /usr/bin/python3
JOBS := $(shell nproc)
MAKEFLAGS += --no-builtin-rules --no-print-directory
SUBMAKE = $(MAKE) $(if $(findstring -j,$(MAKEFLAGS)),,-j$(JOBS))

BUILD_PACKAGES := gcc g++ libc6-dev pkgconf verilator libglib2.0-dev libcjson-dev zlib1g-dev libftdi1-dev libusb-1.0-0-dev \
  libzip-dev libsqlite3-dev
TEST_PACKAGES := python3 python3-pytest python3-pytest-xdist sigrok-cli flashrom iverilog python3-ftdi yosys z3 \
  chromium chromium-driver python3-selenium python3-jsonschema python3-junitparser poppler-utils parallel dpkg-dev git time
FPGA_PACKAGES := yosys nextpnr-ice40 fpga-icestorm
LINT_PACKAGES := clang-format clang-tidy shellcheck flake8
NEED = NO_INSTALL='$(NO_INSTALL)' sh host/tools/need-packages.sh

.PHONY: all run test lint format sample bench mutants nightly example clean
all:
	@$(SUBMAKE) programs

include host/build.mk
include host/tests/fuzz/fuzz.mk
include host/package/package.mk
include boards/ice40/bitstreams.mk

run:
	@$(NEED) $(BUILD_PACKAGES)
	@$(SUBMAKE) programs
	$(BUILD)/norqual run --part $(PART)

test:
	@$(NEED) $(BUILD_PACKAGES) $(TEST_PACKAGES)
	@$(SUBMAKE) programs test-programs sanitized $(NETLIST)/run_netlist $(BUILD)/example/libtiny_flash.so
	@NORQUAL_FULL_TESTS='$(FULL)' $(PYTHON) -B -m pytest -q -p no:cacheprovider -n $(JOBS) host/tests $(TESTS)

bench:
	@$(NEED) $(BUILD_PACKAGES) $(TEST_PACKAGES)
	@$(SUBMAKE) programs test-programs
	@$(PYTHON) -B host/tests/bench.py $(BENCHES)

mutants:
	@$(NEED) $(BUILD_PACKAGES) python3 python3-pytest
	@$(SUBMAKE) programs
	@$(PYTHON) -B host/tests/mutants.py $(MUTANTS)

lint:
	@$(NEED) $(BUILD_PACKAGES) $(LINT_PACKAGES)
	@$(SUBMAKE) lint-format lint-c lint-rtl lint-scripts

# One time is marginal and one too long, so that the sample shows both.
sample: all
	rm -rf $(BUILD)/sample
	$(BUILD)/norqual run --part ZD25Q16C --set tPP=2.8ms --set tW=12.6ms --sample A1 --lot 2548 --temperature 25 \
	  --supply 3.3 --only 'timing.*' --only 'program.*' --only 'suspend.flow*' --out $(BUILD)/sample || test $$? = 1
	cp $(BUILD)/sample/report.html reports/sample.html
	chromium --headless --no-sandbox --hide-scrollbars --window-size=1000,820 --screenshot=reports/sample.png reports/sample.html

format:
	@clang-format -i $(FORMATTED)

LIST ?= host/package/benches.txt
NIGHTS ?= reports/nightly
nightly:
	@$(NEED) $(BUILD_PACKAGES) parallel
	@$(SUBMAKE) programs
	PATH="$(CURDIR)/$(BUILD):$$PATH" host/tools/nightly.sh "$(LIST)" "$(NIGHTS)" $(PARALLEL_FLAGS)

example: $(BUILD)/example/libtiny_flash.so all
	$(BUILD)/norqual run --part rtl/example/tiny_flash.json --dut $<

clean:
	rm -rf $(BUILD)
