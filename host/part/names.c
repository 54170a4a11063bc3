/* The spellings of the enums in profile.h. */
#include "part/profile.h"

const char *const nq_pin_names[NQ_PINS] = {
	[NQ_PIN_WP] = "wp",
	[NQ_PIN_HOLD] = "hold",
	[NQ_PIN_VCC] = "vcc",
};

const char *const nq_state_names[NQ_STATES] = {
	[NQ_IN_BUSY] = "busy",
	[NQ_IN_SUSPENDING] = "suspending",
	[NQ_IN_ERASE_SUSPEND] = "erase_suspend",
	[NQ_IN_PROGRAM_SUSPEND] = "program_suspend",
	[NQ_IN_POWER_DOWN] = "power_down",
	[NQ_IN_QPI] = "qpi",
};

const char *const nq_meaning_names[NQ_MEANINGS] = {
	[NQ_WIP] = "WIP",
	[NQ_WEL] = "WEL",
	[NQ_BP] = "BP",
	[NQ_CMP] = "CMP",
	[NQ_SRP0] = "SRP0",
	[NQ_SRP1] = "SRP1",
	[NQ_QE] = "QE",
	[NQ_SUS] = "SUS",
	[NQ_SUS_PROGRAM] = "SUS_PROGRAM",
	[NQ_EP_FAIL] = "EP_FAIL",
	[NQ_LARGE_PAGE] = "LARGE_PAGE",
	[NQ_DC] = "DC",
	[NQ_WPS] = "WPS",
};

const char *const nq_field_kind_names[NQ_FIELD_KINDS] = {
	[NQ_READ_ONLY] = "read-only", [NQ_NON_VOLATILE] = "non-volatile",
	[NQ_VOLATILE] = "volatile",   [NQ_ONE_TIME] = "one-time",
	[NQ_FIXED] = "fixed",
};

const char *const nq_promise_names[NQ_PROMISES] = {
	[NQ_READ_ROLLS_OVER] = "read_rolls_over",
	[NQ_STATUS_REPEATS] = "status_repeats",
	[NQ_SUSPEND_FLAG_AT_ONCE] = "suspend_flag_at_once",
	[NQ_SUSPEND_CLEARS_WEL] = "suspend_clears_wel",
	[NQ_SUSPEND_BITS_CERTAIN] = "suspend_bits_certain",
	[NQ_CUT_PROGRAM_KEEPS_WEL] = "cut_program_keeps_wel",
	[NQ_CUT_CONTROLS_IGNORED] = "cut_controls_ignored",
	[NQ_LONG_REGISTER_WRITE_IGNORED] = "long_register_write_ignored",
	[NQ_VOLATILE_ENABLE_EXPIRES] = "volatile_enable_expires",
	[NQ_OVERLAP_REFUSED] = "overlap_refused",
	[NQ_SECURITY_ERASES_SINGLY] = "security_erases_singly",
	[NQ_SECURITY_READ_WRAPS] = "security_read_wraps",
	[NQ_HOLD_PIN] = "hold_pin",
	[NQ_QUAD_DISABLES_PINS] = "quad_disables_pins",
	[NQ_MODE_3] = "mode_3",
	[NQ_DELIVERY_STATE] = "delivery_state",
	[NQ_VOLATILE_ENABLE_FOR_ALL] = "volatile_enable_for_all",
	[NQ_CONTINUOUS_BY_M5_M4] = "continuous_by_m5_m4",
	[NQ_SUSPEND_HIDES_ONE_PAGE] = "suspend_hides_one_page",
};

const char *const nq_wait_names[NQ_WAITS] = {
	[NQ_CS_HIGH] = "cs_high",
	[NQ_POWER_OFF] = "power_off",
	[NQ_WRITE_INHIBIT] = "write_inhibit",
	[NQ_RESUME_TO_BUSY] = "resume_to_busy",
	[NQ_RESUME_TO_SUSPEND] = "resume_to_suspend",
	[NQ_ERASE_PROGRESS] = "erase_progress",
	[NQ_PROGRAM_PROGRESS] = "program_progress",
	[NQ_RESET_IN_REGISTER_WRITE] = "reset_in_register_write",
};

const char *const nq_origin_names[NQ_ORIGINS] = {
	[NQ_FROM_USER] = "user",
	[NQ_SHIPPED] = "shipped",
	[NQ_DRAFTED] = "draft",
};
