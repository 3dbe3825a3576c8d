// What libssc gets from JavaScript when it is a WebAssembly module: weights, and a way to fail.
// With run_jobs, these take the place of the embedded weights, C++ unwinding and parallel.cpp.
#include <cstdlib>
#include <new>
#include <typeinfo>

#include "common/parallel.h"
#include "decoder/error.h"
#include "decoder/weights.h"

#define SSC_IMPORT(name) extern "C" __attribute__((import_module("host"), import_name(name)))

// Gives a file of weights inside this memory, and writes its size; 0 if there is no such file.
SSC_IMPORT("weights")
const std::uint8_t* host_weights(int model, const char* name, std::size_t length,
                                 std::size_t* size);

// Throws a JavaScript exception through the module. No destructor runs, so the host discards the
// instance, and all its memory with it.
SSC_IMPORT("fail") [[noreturn]] void host_fail(ssc_status status, const char* message);

namespace {

[[noreturn]] void out_of_memory() {
  host_fail(SSC_OUT_OF_MEMORY, ssc_status_message(SSC_OUT_OF_MEMORY));
}

void* checked(void* memory) {
  if (!memory) out_of_memory();
  return memory;
}

}  // namespace

// WASI's C++ library cannot unwind. The decoder catches only at its C interface, where an exception
// becomes a status, so a `throw` can report that status at once.
extern "C" void* __cxa_allocate_exception(std::size_t size) noexcept {
  return checked(std::malloc(size));
}

extern "C" [[noreturn]] void __cxa_throw(void* thrown, std::type_info* type, void* (*)(void*)) {
  if (*type != typeid(ssc::Error)) out_of_memory();
  const auto* error = static_cast<const ssc::Error*>(thrown);
  host_fail(error->status, error->what());
}

// That library would abort instead of throwing std::bad_alloc or std::length_error.
void* operator new(std::size_t size) { return checked(std::malloc(size ? size : 1)); }

void* operator new(std::size_t size, std::align_val_t alignment) {
  return checked(std::aligned_alloc(static_cast<std::size_t>(alignment), size ? size : 1));
}

void std::__libcpp_verbose_abort(const char*, ...) noexcept { out_of_memory(); }

namespace ssc {

Bytes stored_weights(int model, std::string_view name) {
  std::size_t size = 0;
  const std::uint8_t* weights = host_weights(model, name.data(), name.size(), &size);
  return {weights, size};
}

int newest_model() { return SSC_NEWEST_MODEL; }

void run_jobs(int, int count, void (*run)(const void* body, int index), const void* body) {
  for (int index = 0; index < count; ++index) run(body, index);
}

}  // namespace ssc

// Memory that std::free releases, aligned for weights.
extern "C" __attribute__((export_name("allocate"))) void* allocate(std::size_t size) {
  constexpr std::size_t kAlignment = 64;
  if (size > PTRDIFF_MAX) out_of_memory();
  return checked(std::aligned_alloc(kAlignment, (size / kAlignment + 1) * kAlignment));
}
