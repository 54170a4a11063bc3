# Bitstreams of the iCE40 boards. Included by the top Makefile.
FPGA_BOARDS := icebreaker icestick hx8k
BITSTREAMS := build/bitstreams
BAUD ?= 12000000
FPGA_SOURCES := boards/ice40/nq_ice40.v $(wildcard rtl/*.v rtl/ice40/*.v)

icebreaker_DEVICE := --up5k --package sg48
icebreaker_MHZ := 48
icebreaker_LEAST_ENABLE_USE := 1
icebreaker_PLL_FROM_PAD := 1
icestick_DEVICE := --hx1k --package tq144
icestick_MHZ := 48
# Eight cells share a clock enable, so rare enables go into the LUTs, or the HX1K cannot be placed.
icestick_LEAST_ENABLE_USE := 6
icestick_PLL_FROM_PAD := 0
hx8k_DEVICE := --hx8k --package ct256
hx8k_MHZ := 96
hx8k_LEAST_ENABLE_USE := 1
hx8k_PLL_FROM_PAD := 0

# Rewritten only when it changes, so that another BAUD rebuilds.
$(BITSTREAMS)/baud: FORCE
	@mkdir -p $(@D)
	@echo $(BAUD) | cmp -s - $@ || echo $(BAUD) > $@
FORCE:

$(BITSTREAMS)/%.json: $(FPGA_SOURCES) $(BITSTREAMS)/baud boards/ice40/bitstreams.mk
	@echo "  YOSYS $*"
	@yosys -q -l $(@:.json=.yosys.log) -p "read_verilog -sv $(FPGA_SOURCES); \
	  chparam -set ClockMhz $($*_MHZ) -set PllFromPad $($*_PLL_FROM_PAD) -set Baud $(BAUD) nq_ice40; \
	  synth_ice40 -abc9 -dffe_min_ce_use $($*_LEAST_ENABLE_USE) -top nq_ice40 -json $@"

# nextpnr fails when timing is not met.
$(BITSTREAMS)/%.bin: $(BITSTREAMS)/%.json boards/ice40/%.pcf
	@echo "  NEXTPNR $*"
	@rm -f $@
	@timeout 900 nextpnr-ice40 -q $($*_DEVICE) --freq $($*_MHZ) --seed 1 --json $< --pcf boards/ice40/$*.pcf \
	  --asc $(@:.bin=.asc) --log $(@:.bin=.log)
	@icepack $(@:.bin=.asc) $@
.PRECIOUS: $(BITSTREAMS)/%.json

.PHONY: bitstreams load
bitstreams:
	@$(NEED) $(FPGA_PACKAGES)
	@$(SUBMAKE) $(FPGA_BOARDS:%=$(BITSTREAMS)/%.bin)
	@for board in $(FPGA_BOARDS); do \
	  awk -v board=$$board '/ICESTORM_LC:.*%/ {cells = $$3 $$4} /ICESTORM_RAM:.*%/ {rams = $$3 $$4} \
	    /Max frequency/ {sub(/.*: /, ""); clock = $$0} \
	    END {printf "%-11s %10s cells %6s RAMs  %s\n", board, cells, rams, clock}' $(BITSTREAMS)/$$board.log; done

load:
	$(if $(filter $(BOARD),$(FPGA_BOARDS)),,$(error expected BOARD= one of $(FPGA_BOARDS)))
	@$(NEED) $(FPGA_PACKAGES)
	@$(SUBMAKE) $(BITSTREAMS)/$(BOARD).bin
	iceprog $(ICEPROG_FLAGS) $(BITSTREAMS)/$(BOARD).bin
