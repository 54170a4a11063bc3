#include "verilog/port_names.h"

const char *const nq_hdl_pin_names[NQ_HDL_PINS] = {
	[NQ_HDL_IO0] = "io0", [NQ_HDL_IO1] = "io1", [NQ_HDL_IO2] = "io2", [NQ_HDL_IO3] = "io3",
	[NQ_HDL_CS] = "cs",   [NQ_HDL_SCK] = "sck", [NQ_HDL_VCC] = "vcc",
};

#define LOW(stems) "[nx]?(" stems ")(n|b|x|l|neg|bar)?"
#define LANES "(io|sio|dq|dio|qio|sdio|qspi|d|dat|data)"

/* Regular expressions for one word. */
static const struct {
	const char *name, *letter;
} usual_words[NQ_HDL_PINS] = {
	[NQ_HDL_IO0] = {"si|di|dio|sdi|mosi|copi|pico|din|datain|sio|" LANES "0", "d"},
	[NQ_HDL_IO1] = {"so|do|sdo|miso|cipo|poci|dout|dataout|" LANES "1", "q"},
	[NQ_HDL_IO2] = {LOW("wp|writeprotect") "|" LANES "2", LOW("w")},
	[NQ_HDL_IO3] = {LOW("hold|hld") "|" LANES "3", LOW("h")},
	[NQ_HDL_CS] = {LOW("cs|ce|ss|scs|sel|chipselect") "[0-9]?", LOW("s")},
	[NQ_HDL_SCK] = {"sck|sclk|clk|clock|ck|spiclk", "c"},
	[NQ_HDL_VCC] = {"vcc|vdd", "pwr|power|powered|supply|vpwr"},
};

static bool matches(const char *pattern, const char *word)
{
	g_autofree char *whole = g_strdup_printf("^(%s)$", pattern);
	return g_regex_match_simple(whole, word, G_REGEX_CASELESS, 0);
}

/* Two words in a row count as one too, for names such as DATA_IN and IO_2. */
static bool has_word(const struct nq_hdl_port *port, const char *pattern)
{
	g_auto(GStrv) words = g_regex_split_simple("[^A-Za-z0-9]+", port->name, 0, 0);
	for (char **word = words; *word; word++) {
		g_autofree char *pair = g_strconcat(word[0], word[1], NULL);
		if (matches(pattern, *word) || matches(pattern, pair))
			return true;
	}
	return false;
}

static bool suits_direction(const struct nq_hdl_port *port, enum nq_hdl_pin pin)
{
	return port->direction != (pin == NQ_HDL_IO1 ? NQ_INPUT : NQ_OUTPUT);
}

enum nq_resemblance nq_port_resembles(const struct nq_hdl_port *port, enum nq_hdl_pin pin)
{
	if (!suits_direction(port, pin) || (port->is_real && pin != NQ_HDL_VCC))
		return NQ_UNLIKE;
	if (nq_hdl_width(port) > 1 && pin != NQ_HDL_VCC) {
		bool holds_lane = pin <= NQ_HDL_IO3 && (int)pin < nq_hdl_width(port);
		return holds_lane && port->direction == NQ_INOUT && has_word(port, LANES) ? NQ_LIKE_BY_NAME
		                                                                          : NQ_UNLIKE;
	}
	/* SIO_1 has the word "sio", but its number says which lane it is. */
	for (enum nq_hdl_pin lane = NQ_HDL_IO1; pin == NQ_HDL_IO0 && lane <= NQ_HDL_IO3; lane++)
		if (has_word(port, usual_words[lane].name))
			return NQ_UNLIKE;
	if (has_word(port, usual_words[pin].name))
		return NQ_LIKE_BY_NAME;
	return has_word(port, usual_words[pin].letter) ? NQ_LIKE_BY_LETTER : NQ_UNLIKE;
}

bool nq_port_is_supply(const struct nq_hdl_port *port)
{
	return has_word(port, "(vcc|vdd)[a-z0-9]*|vio");
}

bool nq_port_is_ground(const struct nq_hdl_port *port)
{
	return has_word(port, "(vss|v?gnd)[a-z0-9]*");
}

/* Makers leave the # out of RESET#, as they do of CS#. A bare RST is a designer's name, and active high. */
bool nq_port_is_active_low(const struct nq_hdl_port *port)
{
	return has_word(port, LOW("reset|wp|hold|cs|ce") "[0-9]?|nrst|rst(n|b|x|l|neg|bar)|porb|porn") ||
	       g_regex_match_simple("(_n|_b|_l|_ni|_n_i|neg|bar|#)$", port->name, G_REGEX_CASELESS, 0);
}
