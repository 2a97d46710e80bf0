/*
 * anscomp: compression of whole buffers, in the format of the anscomp command.
 *
 * A compressor or decompressor keeps its working memory between calls, so reuse it. Only one thread
 * at a time may use it, and different ones may run at once. It stays usable after any error. No
 * thread outlives a call, so the library works after fork().
 *
 * A buffer may be NULL if its length is 0. The input and the output of a call must not overlap, and
 * nothing else may write to either during the call.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0
 */
#ifndef ANSCOMP_H
#define ANSCOMP_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ANSCOMP_VERSION_MAJOR 1
#define ANSCOMP_VERSION_MINOR 1
#define ANSCOMP_VERSION_PATCH 0
#define ANSCOMP_VERSION_STRING "1.1.0"

#define ANSCOMP_MIN_LEVEL 1
#define ANSCOMP_DEFAULT_LEVEL 3
#define ANSCOMP_MAX_LEVEL 9

/* The version of the library that is linked, such as "1.1.0". */
const char *anscomp_version(void);

/* Results */

/* One of the values below. A later version may add more errors. */
typedef int anscomp_result;

enum {
    ANSCOMP_OK = 0,
    /* A pointer is NULL, buffers overlap, or an option is unknown or out of bounds. */
    ANSCOMP_ERROR_INVALID_ARGUMENT = 1,
    /* The output does not fit in its buffer. */
    ANSCOMP_ERROR_OUTPUT_TOO_SHORT = 2,
    /* The input does not begin as an archive does. */
    ANSCOMP_ERROR_NOT_AN_ARCHIVE = 3,
    /* The input stops before the archive's end. */
    ANSCOMP_ERROR_TRUNCATED = 4,
    /* The archive breaks a rule of the format, or a checksum does not match. */
    ANSCOMP_ERROR_CORRUPT = 5,
    /* The archive needs a newer version of the library. */
    ANSCOMP_ERROR_UNSUPPORTED = 6,
    /* An archive is followed by something other than another archive. */
    ANSCOMP_ERROR_TRAILING_DATA = 7,
    /* The archive was made with a reference, and none is set. */
    ANSCOMP_ERROR_MISSING_REFERENCE = 8,
    /* The archive was made with another reference. */
    ANSCOMP_ERROR_WRONG_REFERENCE = 9,
    /* A window is past ANSCOMP_OPTION_MEMORY_LIMIT, or there is no memory to copy a reference. */
    ANSCOMP_ERROR_MEMORY = 10,
    /* With ANSCOMP_OPTION_VERIFY, a frame did not decode to its input. */
    ANSCOMP_ERROR_VERIFICATION = 11,
    /* A bug in the library. */
    ANSCOMP_ERROR_INTERNAL = 12
};

/* What a result means. The string is static, and never NULL. */
const char *anscomp_result_message(anscomp_result result);

/* Options */

/* One of the values below. An option of the other direction is an invalid argument. */
typedef int anscomp_option;

enum {
    /* Both directions: the most threads to use, or 0 for one a core. The default is 1. */
    ANSCOMP_OPTION_THREADS = 1,
    /* Both directions: use fewer threads, and refuse a window, past this many bytes. */
    ANSCOMP_OPTION_MEMORY_LIMIT = 2,
    /* Compression: the effort, from 1 to 9. */
    ANSCOMP_OPTION_LEVEL = 3,
    /* Compression: 1 also tries block sorting, from level 3 up. Text is smaller, and slower. */
    ANSCOMP_OPTION_EXTREME = 4,
    /* Compression: how many bytes back repeats are found: from 1 KiB to 4 GiB, or 0 for none. */
    ANSCOMP_OPTION_LONG = 5,
    /* Compression: 1 decodes each frame and compares it with the input. */
    ANSCOMP_OPTION_VERIFY = 6,
    /* Decompression: 1 accepts zeros after the last archive. */
    ANSCOMP_OPTION_ALLOW_PADDING = 7
};

/* Compression */

typedef struct anscomp_compressor anscomp_compressor;

/* A new compressor, or NULL if the level is not from 1 to 9. */
anscomp_compressor *anscomp_alloc_compressor(int level);

/* Frees a compressor. NULL is allowed. */
void anscomp_free_compressor(anscomp_compressor *compressor);

/* Sets an option for all later calls. After an error, the options are as they were. */
anscomp_result anscomp_compressor_set(anscomp_compressor *compressor, anscomp_option option,
                                      uint64_t value);

/* Codes against a copy of these bytes, which decompression then needs too. Length 0 sets none. */
anscomp_result anscomp_compressor_set_reference(anscomp_compressor *compressor,
                                                const void *reference, size_t reference_len);

/* The most bytes that the archive of input_len bytes takes, with any options; at most SIZE_MAX. */
size_t anscomp_compress_bound(size_t input_len);

/*
 * Writes the archive of the input to the output, and its length to *output_len.
 * After an error, *output_len is 0 and the output may hold anything.
 */
anscomp_result anscomp_compress(anscomp_compressor *compressor, const void *input, size_t input_len,
                                void *output, size_t output_capacity, size_t *output_len);

/*
 * The result of the compressor's last call in words, with any details. The string is never NULL,
 * and lasts until the compressor is next used or freed.
 */
const char *anscomp_compressor_message(const anscomp_compressor *compressor);

/* Decompression */

typedef struct anscomp_decompressor anscomp_decompressor;

/* A new decompressor. */
anscomp_decompressor *anscomp_alloc_decompressor(void);

/* Frees a decompressor. NULL is allowed. */
void anscomp_free_decompressor(anscomp_decompressor *decompressor);

/* Sets an option for all later calls. After an error, the options are as they were. */
anscomp_result anscomp_decompressor_set(anscomp_decompressor *decompressor, anscomp_option option,
                                        uint64_t value);

/* Keeps a copy of these bytes, for archives that were made with them. Length 0 sets none. */
anscomp_result anscomp_decompressor_set_reference(anscomp_decompressor *decompressor,
                                                  const void *reference, size_t reference_len);

/*
 * Writes to *content_len the length of the content of an archive, or of several joined ones, or 0
 * after an error. It reads only headers, so a damaged archive may still fail to decompress.
 * A few bytes can claim gigabytes: check the length before you allocate it.
 */
anscomp_result anscomp_content_len(const void *archive, size_t archive_len, uint64_t *content_len);

/*
 * Writes the content of an archive, or of several joined ones, to the output, and its length to
 * *output_len. Every checksum is verified. After an error, *output_len is 0 and the output may
 * hold anything.
 */
anscomp_result anscomp_decompress(anscomp_decompressor *decompressor, const void *archive,
                                  size_t archive_len, void *output, size_t output_capacity,
                                  size_t *output_len);

/* As anscomp_compressor_message. For a damaged archive it tells the place and the fault. */
const char *anscomp_decompressor_message(const anscomp_decompressor *decompressor);

#ifdef __cplusplus
}
#endif

#endif
