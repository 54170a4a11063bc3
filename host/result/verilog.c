#include "result/verilog.h"

static const struct nq_member file_members[] = {
	{NQ_MEMBER(nq_verilog_file, path)},
	{NQ_MEMBER(nq_verilog_file, sha256)},
};
const struct nq_layout nq_verilog_file_layout = NQ_LAYOUT(nq_verilog_file, file_members);

static const struct nq_member port_members[] = {
	{NQ_MEMBER(nq_verilog_port, port)},
	{NQ_MEMBER(nq_verilog_port, use)},
	{NQ_MEMBER(nq_verilog_port, guessed), .always = true},
};
const struct nq_layout nq_verilog_port_layout = NQ_LAYOUT(nq_verilog_port, port_members);

static const struct nq_member setup_members[] = {
	{NQ_MEMBER(nq_verilog_setup, simulator)},
	{NQ_MEMBER(nq_verilog_setup, top)},
	{NQ_MEMBER(nq_verilog_setup, top_guessed), .always = true},
	{NQ_MEMBER(nq_verilog_setup, ports), .layout = &nq_verilog_port_layout},
	{NQ_MEMBER(nq_verilog_setup, files), .layout = &nq_verilog_file_layout},
	{NQ_MEMBER(nq_verilog_setup, defines)},
	{NQ_MEMBER(nq_verilog_setup, parameters)},
	{NQ_MEMBER(nq_verilog_setup, remarks)},
};
const struct nq_layout nq_verilog_setup_layout = NQ_LAYOUT(nq_verilog_setup, setup_members);

void nq_verilog_setup_swap(struct nq_verilog_setup *a, struct nq_verilog_setup *b)
{
	struct nq_verilog_setup was_a = *a;
	*a = *b;
	*b = was_a;
}
