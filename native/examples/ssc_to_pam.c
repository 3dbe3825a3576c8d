/* Decodes a .ssc file into a PAM image.
 *
 *   cc ssc_to_pam.c $(pkg-config --cflags --libs ssc) -o ssc_to_pam
 *   ./ssc_to_pam photo.ssc photo.pam
 */
#include <ssc.h>
#include <stdio.h>
#include <stdlib.h>

static void fail(const char* path, const char* reason) {
  fprintf(stderr, "%s: %s\n", path, reason);
  exit(EXIT_FAILURE);
}

static void* read_file(const char* path, size_t* size) {
  FILE* file = fopen(path, "rb");
  long length = file && fseek(file, 0, SEEK_END) == 0 ? ftell(file) : -1;
  void* data = length < 0 ? NULL : malloc((size_t)length + 1);
  if (!data) fail(path, "cannot be read");
  rewind(file);
  *size = fread(data, 1, (size_t)length, file);
  fclose(file);
  return data;
}

static void write_pam(const char* path, const ssc_info* info, const void* pixels, size_t size) {
  static const char* const kinds[] = {"GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA"};
  FILE* file = fopen(path, "wb");
  if (!file) fail(path, "cannot be written");
  fprintf(file, "P7\nWIDTH %lu\nHEIGHT %lu\nDEPTH %lu\nMAXVAL %d\nTUPLTYPE %s\nENDHDR\n",
          (unsigned long)info->width, (unsigned long)info->height, (unsigned long)info->channels,
          info->depth == 8 ? 255 : 65535, kinds[info->channels - 1]);
  if (info->depth == 8) {
    fwrite(pixels, 1, size, file);
  } else {
    const uint16_t* samples = pixels;
    for (size_t i = 0; i < size / 2; ++i) { /* PAM is big-endian */
      putc(samples[i] >> 8, file);
      putc(samples[i] & 0xFF, file);
    }
  }
  if (ferror(file) || fclose(file) != 0) fail(path, "cannot be written");
}

int main(int argc, char** argv) {
  if (argc != 3) fail("usage", "ssc_to_pam INPUT.ssc OUTPUT.pam");
  size_t size;
  void* data = read_file(argv[1], &size);

  ssc_info info;
  ssc_status status = ssc_read_info(data, size, &info);
  /* A tiny file can claim a huge picture, so check before allocating. */
  if (status == SSC_OK && (uint64_t)info.width * info.height > SSC_DEFAULT_MAX_PIXELS) {
    status = SSC_TOO_LARGE;
  }
  if (status != SSC_OK) fail(argv[1], ssc_status_message(status));

  size_t capacity = ssc_decoded_size(&info, 0, NULL, NULL);
  void* pixels = malloc(capacity);
  status = pixels ? ssc_decode(data, size, NULL, pixels, capacity) : SSC_OUT_OF_MEMORY;
  if (status != SSC_OK) fail(argv[1], ssc_status_message(status));

  write_pam(argv[2], &info, pixels, capacity);
  if (info.data_range != (1ul << info.depth) - 1) {
    fprintf(stderr, "%s: white is %lu, which the PAM file does not record\n", argv[1],
            (unsigned long)info.data_range);
  }
  free(pixels);
  free(data);
  return EXIT_SUCCESS;
}
