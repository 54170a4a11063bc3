#include "report/waveform.h"

#include "part/profile.h"

enum {
	Left = 44,
	ClockWidth = 8,
	RowHeight = 18,
	Top = 16,
	Swing = 10,
	BytesShown = 5,
	DummyShown = 16,
	Undriven = 2
};

struct drawing {
	cJSON *labels;
	GString *sck, *lanes[4];
	int x, clocks_left, lanes_used;
};

static int level_y(int row, int level)
{
	static const int below_top[] = {[0] = Swing, [1] = 0, [Undriven] = Swing / 2};
	return Top + row * RowHeight + below_top[level];
}

static void add_label(struct drawing *drawing, int from_x, const char *text, const char *kind)
{
	cJSON *label = nq_json_append(drawing->labels);
	nq_json_set_int(label, "x", (from_x + drawing->x) / 2);
	nq_json_set_int(label, "edge", from_x);
	nq_json_set_text(label, "text", text);
	nq_json_set_text(label, "kind", kind);
}

/* Lanes outside `driven` are drawn at the middle level. */
static void add_clock(struct drawing *drawing, unsigned levels, unsigned driven)
{
	if (drawing->clocks_left <= 0)
		return;
	drawing->clocks_left--;
	g_string_append_printf(drawing->sck, "V%dh4V%dh4", level_y(1, 0), level_y(1, 1));
	for (int lane = 0; lane < 4; lane++)
		g_string_append_printf(drawing->lanes[lane], "V%dh%d",
		                       level_y(2 + lane, driven >> lane & 1 ? (int)(levels >> lane & 1) : Undriven),
		                       ClockWidth);
	drawing->x += ClockWidth;
}

static void add_gap(struct drawing *drawing, int64_t left_out)
{
	enum { Width = 42 };
	if (left_out <= 0 || drawing->clocks_left <= 0)
		return;
	g_string_append_printf(drawing->sck, "m%d 0", Width);
	for (int lane = 0; lane < 4; lane++)
		g_string_append_printf(drawing->lanes[lane], "m%d 0", Width);
	drawing->x += Width;
	g_autofree char *text = g_strdup_printf("+%lld", (long long)left_out);
	add_label(drawing, drawing->x - Width, text, "gap");
}

struct phase {
	const char *kind, *hex;
	int64_t bytes; /* of which `hex` holds the first */
	unsigned first_lanes, lanes;
};

static void add_phase(struct drawing *drawing, struct phase phase)
{
	g_autoptr(GByteArray) bytes = g_byte_array_new();
	g_autoptr(GByteArray) known = g_byte_array_new(); /* a nibble with an X is drawn at neither level */
	nq_parse_hex(phase.hex, bytes, known, NULL);
	guint shown = MIN(bytes->len, BytesShown);
	for (guint i = 0; i < shown && drawing->clocks_left > 0; i++) {
		unsigned width = i == 0 && phase.first_lanes ? phase.first_lanes : MAX(phase.lanes, 1);
		unsigned mask = (1U << width) - 1;
		unsigned shift = width == 1 && g_str_equal(phase.kind, "seen"); /* SO is IO1 */
		int from_x = drawing->x;
		drawing->lanes_used = MAX(drawing->lanes_used, (int)width);
		for (unsigned bit = width; bit <= 8; bit += width)
			add_clock(drawing, (bytes->data[i] >> (8 - bit) & mask) << shift,
			          (known->data[i] >> (8 - bit) & mask) << shift);
		g_autofree char *hex = nq_format_seen(bytes->data + i, NULL, &(uint8_t){~known->data[i]}, 1);
		add_label(drawing, from_x, hex, phase.kind);
	}
	add_gap(drawing, phase.bytes - shown);
}

static void add_trace(cJSON *view, const char *name, int row, const char *path)
{
	cJSON *trace = nq_json_append(nq_json_list(view, "traces"));
	nq_json_set_text(trace, "name", name);
	nq_json_set_int(trace, "y", level_y(row, 0));
	nq_json_set_text(trace, "path", path);
}

void nq_draw_frame(const struct nq_traced_action *frame, cJSON *view)
{
	static const char *const names[] = {"IO0", "IO1", "IO2", "IO3"};
	struct nq_lanes lanes;
	if (!nq_parse_lanes(frame->lanes, &lanes, NULL))
		return;
	int sck_idle_y = level_y(1, frame->mode == 3);
	int64_t clocks = frame->clocks == NQ_UNSET ? G_MAXINT : frame->clocks;
	struct drawing drawing = {.labels = nq_json_list(view, "labels"),
	                          .sck = g_string_new(NULL),
	                          .x = Left,
	                          .clocks_left = (int)CLAMP(clocks, 0, G_MAXINT),
	                          .lanes_used = 2};
	g_string_printf(drawing.sck, "M%d %dh12", Left - 12, sck_idle_y);
	for (int lane = 0; lane < 4; lane++) {
		drawing.lanes[lane] = g_string_new(NULL);
		g_string_printf(drawing.lanes[lane], "M%d %dh12", Left - 12, level_y(2 + lane, Undriven));
	}
	add_phase(&drawing, (struct phase){"send", frame->send, frame->send_bytes, lanes.opcode, lanes.address});
	int from_x = drawing.x;
	int64_t dummy = frame->dummy;
	for (int i = 0; i < MIN(dummy, DummyShown); i++)
		add_clock(&drawing, 0, 0);
	if (drawing.x > from_x)
		add_label(&drawing, from_x, dummy >= 6 ? "dummy" : "d", "gap");
	add_gap(&drawing, dummy - DummyShown);
	add_phase(&drawing, (struct phase){"data", frame->data, frame->data_bytes, 0, lanes.data});
	add_phase(&drawing, (struct phase){"seen", frame->seen, frame->seen_bytes, 0, lanes.data});

	g_autofree char *cs = g_strdup_printf("M%d %dh6V%dH%dV%dh6", Left - 12, level_y(0, 1), level_y(0, 0),
	                                      drawing.x + 6, level_y(0, 1));
	g_string_append_printf(drawing.sck, "V%dh12", sck_idle_y);
	add_trace(view, "CS#", 0, cs);
	add_trace(view, "SCK", 1, drawing.sck->str);
	for (int lane = 0; lane < 4; lane++) {
		g_string_append_printf(drawing.lanes[lane], "V%dh12", level_y(2 + lane, Undriven));
		if (lane < drawing.lanes_used)
			add_trace(view, names[lane], 2 + lane, drawing.lanes[lane]->str);
		g_string_free(drawing.lanes[lane], TRUE);
	}
	g_string_free(drawing.sck, TRUE);
	nq_json_set_int(view, "height", level_y(2 + drawing.lanes_used, 1));
}
