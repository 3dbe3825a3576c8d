// Decodes files through the C interface on a chosen vector path. tools/conformance.py drives it.
//
//   ssc_conformance          prints the path that is taken unasked, then all supported ones
//   ssc_conformance OUTPUT   reads lines of "path threads bytes reduce file"; for each, prints
//                            "status size" and adds that many bytes of pixels to OUTPUT
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <vector>

#include "common/path.h"
#include "ssc.h"

namespace {

[[noreturn]] void fail(const char* subject, const char* reason) {
  std::fprintf(stderr, "%s: %s\n", subject, reason);
  std::exit(EXIT_FAILURE);
}

void use_named_path(const char* name) {
  for (const ssc::Path path : ssc::supported_paths()) {
    if (std::strcmp(name, ssc::path_name(path)) == 0) return ssc::use_path(path);
  }
  fail(name, "this CPU or build has no such path");
}

// The whole file is decoded strictly, and a shorter prefix with `partial`.
ssc_status decode(const char* name, std::size_t size, ssc_options options,
                  std::vector<char>& pixels) {
  std::vector<char> data(size);
  std::FILE* file = std::fopen(name, "rb");
  if (!file || std::fread(data.data(), 1, size, file) != size) fail(name, "cannot be read");
  options.partial = std::fgetc(file) != EOF;
  std::fclose(file);

  ssc_info info;
  if (const ssc_status status = ssc_read_info(data.data(), size, &info)) return status;
  pixels.resize(ssc_decoded_size(&info, options.reduce, nullptr, nullptr));
  return ssc_decode(data.data(), size, &options, pixels.data(), pixels.size());
}

}  // namespace

int main(int argc, char** argv) {
  if (argc < 2) {
    std::puts(ssc::path_name(ssc::current_path()));
    for (const ssc::Path path : ssc::supported_paths()) std::puts(ssc::path_name(path));
    return EXIT_SUCCESS;
  }
  std::FILE* output = std::fopen(argv[1], "wb");
  if (!output) fail(argv[1], "cannot be written");
  char path[32], name[4096];
  unsigned long size;
  ssc_options options{};
  while (std::scanf("%31s %d %lu %d %4095[^\r\n]", path, &options.threads, &size, &options.reduce,
                    name) == 5) {
    use_named_path(path);
    std::vector<char> pixels;
    const ssc_status status = decode(name, size, options, pixels);
    const std::size_t written = status ? 0 : std::fwrite(pixels.data(), 1, pixels.size(), output);
    std::printf("%d %lu\n", status, static_cast<unsigned long>(written));
  }
  if (std::ferror(output) || std::fclose(output)) fail(argv[1], "cannot be written");
  return EXIT_SUCCESS;
}
