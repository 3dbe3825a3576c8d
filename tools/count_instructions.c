/* A QEMU plugin that logs "address instructions" for each block of code that a program with one
 * thread has run. count_instructions.py builds it. Distributions seldom ship qemu-plugin.h, so the
 * few functions that it needs are declared here. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

struct qemu_plugin_tb;
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*)(uint64_t, struct qemu_plugin_tb*));
void qemu_plugin_register_vcpu_tb_exec_cb(struct qemu_plugin_tb*, void (*)(unsigned, void*),
                                          int flags, void* data);
void qemu_plugin_register_atexit_cb(uint64_t id, void (*)(uint64_t, void*), void* data);
size_t qemu_plugin_tb_n_insns(const struct qemu_plugin_tb*);
uint64_t qemu_plugin_tb_vaddr(const struct qemu_plugin_tb*);
void qemu_plugin_outs(const char*);

int qemu_plugin_version = PLUGIN_VERSION;

static struct Block {
  uint64_t address, length, runs;
  struct Block* next;
}* blocks;

static void count_run(unsigned cpu, void* block) { ++((struct Block*)block)->runs; }

static void add_block(uint64_t id, struct qemu_plugin_tb* code) {
  struct Block* block = malloc(sizeof *block);
  if (!block) abort();
  *block = (struct Block){qemu_plugin_tb_vaddr(code), qemu_plugin_tb_n_insns(code), 0, blocks};
  blocks = block;
  qemu_plugin_register_vcpu_tb_exec_cb(code, count_run, 0, block);
}

static void report(uint64_t id, void* unused) {
  for (const struct Block* block = blocks; block; block = block->next) {
    char line[64];
    snprintf(line, sizeof line, "%" PRIu64 " %" PRIu64 "\n", block->address,
             block->length * block->runs);
    qemu_plugin_outs(line);
  }
}

int qemu_plugin_install(uint64_t id, const void* info, int argc, char** argv) {
  qemu_plugin_register_vcpu_tb_trans_cb(id, add_block);
  qemu_plugin_register_atexit_cb(id, report, NULL);
  return 0;
}
