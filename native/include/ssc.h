/* libssc: decodes .ssc files of the wavelet mode.
 *
 * Every function may be called from any thread, on data from anywhere. None keeps state, throws
 * or aborts: bad data gives a status. */
#ifndef SSC_H
#define SSC_H

#include <stddef.h>
#include <stdint.h>

#if defined(_WIN32) && defined(SSC_BUILDING_SHARED)
#define SSC_API __declspec(dllexport)
#elif defined(SSC_BUILDING_SHARED)
#define SSC_API __attribute__((visibility("default")))
#else
#define SSC_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define SSC_DEFAULT_MAX_PIXELS 256000000

typedef enum ssc_status {
  SSC_OK = 0,
  SSC_NOT_SSC = 1,          /* the data is not a .ssc file */
  SSC_NEWER_FORMAT = 2,     /* it needs a later version of this library */
  SSC_CUT_IN_HEADER = 3,    /* it ends inside its header or metadata; more bytes may help */
  SSC_CUT_SHORT = 4,        /* it ends inside its picture data; `partial` decodes what is there */
  SSC_DAMAGED = 5,          /* a checksum fails, or a field is impossible */
  SSC_TOO_LARGE = 6,        /* it has more than `max_pixels` */
  SSC_NEEDS_PYTHON = 7,     /* it is in classic or DCT mode, which the Python package decodes */
  SSC_BUFFER_TOO_SMALL = 8, /* `capacity` is below ssc_decoded_size() */
  SSC_OUT_OF_MEMORY = 9,
  SSC_BAD_ARGUMENT = 10, /* a null or misaligned pointer, or a negative option */
  SSC_NOT_FOUND = 11,    /* the file has no chunk of that type */
  SSC_CANCELLED = 12
} ssc_status;

typedef enum ssc_mode { SSC_MODE_WAVELET = 0, SSC_MODE_CLASSIC = 1, SSC_MODE_DCT = 2 } ssc_mode;

/* Which layers code the colour: the wavelet, the screen layer for text and graphics, or both. */
typedef enum ssc_content {
  SSC_CONTENT_PHOTO = 0,
  SSC_CONTENT_SCREEN = 1,
  SSC_CONTENT_MIXED = 2
} ssc_content;

typedef struct ssc_info {
  uint32_t width, height;
  uint32_t channels;   /* 1 gray, 2 gray and alpha, 3 RGB, 4 RGBA; alpha is not premultiplied */
  uint32_t depth;      /* 8 or 16 bits a sample */
  uint32_t data_range; /* the colour sample that means white: 255, 65535, or such as 4095 */
  uint32_t maxval;     /* the source's largest value if samples were stretched from it, else 0 */
  uint32_t version, model;
  ssc_mode mode;
  int lossless;         /* the whole file holds every sample exactly */
  int truncated;        /* the file was cut down to a smaller valid one */
  uint64_t header_size; /* bytes before the picture data; any longer prefix is a picture */
  uint64_t file_size;   /* bytes in the whole file */
  ssc_content content;
  uint32_t reserved[7];
} ssc_info;

/* All zeros means the defaults, so start from `ssc_options options = {0};`. */
typedef struct ssc_options {
  int partial;         /* accept a file cut anywhere past `header_size` */
  int reduce;          /* give 1/2^reduce of each side, rounded up, for less work */
  uint64_t max_pixels; /* refuse a larger picture before allocating; 0 is SSC_DEFAULT_MAX_PIXELS */
  int threads;         /* the most to use; 0 is the calling thread alone. Pixels do not change. */
  /* Asked now and then on the calling thread; an answer other than 0 gives SSC_CANCELLED. */
  int (*cancel)(void* context);
  void* cancel_context;
  uint32_t reserved[8];
} ssc_options;

/* Types of metadata chunk. The format's specification lists them all, with their bodies. */
enum { SSC_CHUNK_ICC = 1, SSC_CHUNK_EXIF = 2, SSC_CHUNK_XMP = 3 /* these are zlib streams */ };

/* Reads the header. The metadata and the picture data need not be there. */
SSC_API ssc_status ssc_read_info(const void* data, size_t size, ssc_info* info);

/* The bytes that ssc_decode writes at this `reduce`, or 0 if a size_t cannot hold that many.
 * `width` and `height` may be null. */
SSC_API size_t ssc_decoded_size(const ssc_info* info, int reduce, uint32_t* width,
                                uint32_t* height);

/* Writes packed rows from the top, with channels innermost. 16-bit samples are native-endian, and
 * `pixels` must be aligned for them. `options` may be null. After a failure, `pixels` holds no
 * picture. */
SSC_API ssc_status ssc_decode(const void* data, size_t size, const ssc_options* options,
                              void* pixels, size_t capacity);

/* Points `body` at a metadata chunk inside `data`, as it is stored. */
SSC_API ssc_status ssc_find_chunk(const void* data, size_t size, uint32_t type,
                                  const uint8_t** body, size_t* body_size);

/* A sentence in English that lives as long as the program. */
SSC_API const char* ssc_status_message(ssc_status status);

/* The library's release, such as "1.2.0". */
SSC_API const char* ssc_version(void);

#ifdef __cplusplus
}
#endif

#endif
