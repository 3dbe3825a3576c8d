// The extension module, its errors, and which vector path it uses.
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "decoder/error.h"
#include "python/common.h"

namespace ssc {

namespace {

std::vector<std::string> path_names() {
  std::vector<std::string> names;
  for (const Path path : supported_paths()) names.push_back(path_name(path));
  return names;
}

void use_named_path(const std::string& name) {
  for (const Path path : supported_paths()) {
    if (name == path_name(path)) return use_path(path);
  }
  require(false, "this CPU or build has no such path");
}

void translate_error(const std::exception_ptr& thrown, void* format_error) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Error& error) {
    // A signal's handler cancels decoding by raising, and its exception is already set.
    if (error.status == SSC_CANCELLED) return;
    PyErr_SetString(static_cast<PyObject*>(format_error), error.what());
  }
}

}  // namespace

void bind_dct(nb::module_& module);
void bind_file(nb::module_& module);
void bind_jpeg(nb::module_& module);
void bind_lossy(nb::module_& module);
void bind_quantiser(nb::module_& module);
void bind_screen(nb::module_& module);
void bind_spiht(nb::module_& module);
void bind_ssim(nb::module_& module);
void bind_transform(nb::module_& module);

}  // namespace ssc

NB_MODULE(_core, module) {
  using namespace ssc;
  nb::object format_error = nb::module_::import_("ssimcodec.errors").attr("FormatError");
  nb::register_exception_translator(translate_error, format_error.release().ptr());
  module.def("supported_paths", path_names);
  module.def("current_path", [] { return path_name(current_path()); });
  module.def("use_path", use_named_path);
  bind_file(module);
  bind_transform(module);
  bind_spiht(module);
  bind_lossy(module);
  bind_quantiser(module);
  bind_screen(module);
  bind_dct(module);
  bind_jpeg(module);
  bind_ssim(module);
}
