/*
 * Tests the C interface. Arguments: a file, its archive as the command writes it by default, and an
 * archive that needs a newer version.
 *
 * Every buffer is allocated at its exact length, so that a memory checker sees any access past it.
 */
#define _POSIX_C_SOURCE 200809L

#include <anscomp.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition);                \
            exit(1);                                                                               \
        }                                                                                          \
    } while (0)

#define INVALID ANSCOMP_ERROR_INVALID_ARGUMENT

/* Long enough to be coded and not stored, and short enough to try every byte of its archive. */
enum { SHORT_LEN = 1500 };

typedef struct {
    unsigned char *start;
    size_t len;
} bytes;

static bytes sample;

static bytes allocate(size_t len) {
    bytes result = {len ? malloc(len) : NULL, len};
    CHECK(result.start || !len);
    return result;
}

static bytes copy_of(const void *start, size_t len) {
    bytes result = allocate(len);
    if (len)
        memcpy(result.start, start, len);
    return result;
}

static bytes joined(bytes first, bytes second) {
    bytes result = allocate(first.len + second.len);
    memcpy(result.start, first.start, first.len);
    memcpy(result.start + first.len, second.start, second.len);
    return result;
}

static bytes start_of_sample(size_t len) {
    bytes result = {sample.start, len};
    CHECK(len <= sample.len);
    return result;
}

static bytes load(const char *path) {
    FILE *file = fopen(path, "rb");
    CHECK(file && fseek(file, 0, SEEK_END) == 0);
    bytes result = allocate((size_t)ftell(file));
    rewind(file);
    CHECK(fread(result.start, 1, result.len, file) == result.len);
    fclose(file);
    return result;
}

static int are_equal(bytes first, bytes second) {
    return first.len == second.len && (!first.len || !memcmp(first.start, second.start, first.len));
}

static bytes compress(anscomp_compressor *compressor, bytes input) {
    bytes room = allocate(anscomp_compress_bound(input.len));
    size_t len;
    CHECK(!anscomp_compress(compressor, input.start, input.len, room.start, room.len, &len));
    bytes archive = copy_of(room.start, len);
    free(room.start);
    return archive;
}

static bytes compress_at(int level, bytes input) {
    anscomp_compressor *compressor = anscomp_alloc_compressor(level);
    bytes archive = compress(compressor, input);
    anscomp_free_compressor(compressor);
    return archive;
}

/* Decompresses into just enough room for the content. Success must give that content. */
static anscomp_result restore(anscomp_decompressor *decompressor, bytes archive, bytes content) {
    bytes room = allocate(content.len);
    size_t len = 1;
    anscomp_result result =
        anscomp_decompress(decompressor, archive.start, archive.len, room.start, room.len, &len);
    CHECK(result == ANSCOMP_OK ? len == content.len && are_equal(room, content) : len == 0);
    CHECK((result == ANSCOMP_OK) == !strcmp(anscomp_decompressor_message(decompressor), "success"));
    free(room.start);
    return result;
}

static void versions_agree(void) {
    char version[32];
    sprintf(version, "%d.%d.%d", ANSCOMP_VERSION_MAJOR, ANSCOMP_VERSION_MINOR,
            ANSCOMP_VERSION_PATCH);
    CHECK(!strcmp(version, ANSCOMP_VERSION_STRING) && !strcmp(version, anscomp_version()));
}

static void every_result_has_its_own_message(void) {
    for (int result = ANSCOMP_OK; result <= ANSCOMP_ERROR_INTERNAL; result++)
        for (int other = -1; other < result; other++)
            CHECK(strcmp(anscomp_result_message(result), anscomp_result_message(other)));
    CHECK(!strcmp(anscomp_result_message(ANSCOMP_ERROR_INTERNAL + 1), "unknown result"));
}

static void every_level_restores_its_input(anscomp_decompressor *decompressor) {
    const size_t lens[] = {0, 1, SHORT_LEN, 40000};
    for (int level = ANSCOMP_MIN_LEVEL; level <= ANSCOMP_MAX_LEVEL; level++) {
        anscomp_compressor *compressor = anscomp_alloc_compressor(level);
        for (size_t i = 0; i < sizeof lens / sizeof *lens; i++) {
            bytes input = copy_of(sample.start, lens[i]);
            bytes archive = compress(compressor, input);
            uint64_t len;
            CHECK(!anscomp_content_len(archive.start, archive.len, &len) && len == input.len);
            CHECK(restore(decompressor, archive, input) == ANSCOMP_OK);
            free(archive.start);
            free(input.start);
        }
        anscomp_free_compressor(compressor);
    }
}

static void bytes_are_those_of_the_command(anscomp_decompressor *decompressor, bytes expected) {
    bytes archive = compress_at(ANSCOMP_DEFAULT_LEVEL, sample);
    CHECK(are_equal(archive, expected));
    CHECK(restore(decompressor, expected, sample) == ANSCOMP_OK);
    free(archive.start);
}

static void bad_pointers_are_refused(anscomp_decompressor *decompressor) {
    anscomp_compressor *compressor = anscomp_alloc_compressor(1);
    char input[8] = "content";
    char room[1024];
    size_t len = 1;
    uint64_t content_len = 1;

    CHECK(anscomp_compress(NULL, input, 8, room, sizeof room, &len) == INVALID && len == 0);
    CHECK(anscomp_compress(compressor, NULL, 8, room, sizeof room, &len) == INVALID);
    CHECK(!strcmp(anscomp_compressor_message(compressor), "the input is NULL"));
    CHECK(anscomp_compress(compressor, input, 8, NULL, sizeof room, &len) == INVALID);
    CHECK(anscomp_compress(compressor, input, 8, room, sizeof room, NULL) == INVALID);
    CHECK(anscomp_compress(compressor, input, SIZE_MAX, room, sizeof room, &len) == INVALID);
    memset(room, 0, sizeof room);
    CHECK(anscomp_compress(compressor, room, 9, room + 8, 1000, &len) == INVALID);
    CHECK(!strcmp(anscomp_compressor_message(compressor), "the output overlaps the input"));
    CHECK(anscomp_compress(compressor, room, 8, room + 8, 1000, &len) == ANSCOMP_OK);

    CHECK(anscomp_decompress(NULL, input, 8, room, sizeof room, &len) == INVALID);
    CHECK(anscomp_decompress(decompressor, NULL, 8, room, sizeof room, &len) == INVALID);
    CHECK(anscomp_decompress(decompressor, input, 8, NULL, sizeof room, &len) == INVALID);
    CHECK(anscomp_decompress(decompressor, input, 8, room, sizeof room, NULL) == INVALID);
    CHECK(anscomp_decompress(decompressor, room + 8, 8, room, sizeof room, &len) == INVALID);
    CHECK(anscomp_content_len(NULL, 8, &content_len) == INVALID && content_len == 0);
    CHECK(anscomp_content_len(input, 8, NULL) == INVALID);

    CHECK(anscomp_compressor_set(NULL, ANSCOMP_OPTION_THREADS, 1) == INVALID);
    CHECK(anscomp_decompressor_set(NULL, ANSCOMP_OPTION_THREADS, 1) == INVALID);
    CHECK(anscomp_compressor_set_reference(NULL, input, 8) == INVALID);
    CHECK(anscomp_compressor_set_reference(compressor, NULL, 8) == INVALID);
    CHECK(anscomp_decompressor_set_reference(decompressor, NULL, 8) == INVALID);
    CHECK(strstr(anscomp_compressor_message(NULL), "NULL"));
    CHECK(strstr(anscomp_decompressor_message(NULL), "NULL"));
    CHECK(anscomp_compress_bound(SIZE_MAX) == SIZE_MAX);
    anscomp_free_compressor(NULL);
    anscomp_free_decompressor(NULL);
    anscomp_free_compressor(compressor);
}

static void bad_options_are_refused_and_change_nothing(anscomp_decompressor *decompressor) {
    CHECK(!anscomp_alloc_compressor(0) && !anscomp_alloc_compressor(10));
    CHECK(!anscomp_alloc_compressor(-1) && !anscomp_alloc_compressor(256 + 3));
    anscomp_compressor *compressor = anscomp_alloc_compressor(5);
    CHECK(anscomp_compressor_set(compressor, ANSCOMP_OPTION_LEVEL, 1) == ANSCOMP_OK);
    CHECK(anscomp_compressor_set(compressor, ANSCOMP_OPTION_LEVEL, 10) == INVALID);
    CHECK(strstr(anscomp_compressor_message(compressor), "from 1 to 9"));
    CHECK(anscomp_compressor_set(compressor, ANSCOMP_OPTION_LONG, UINT64_MAX) == INVALID);
    CHECK(anscomp_compressor_set(compressor, ANSCOMP_OPTION_LONG, 1024) == ANSCOMP_OK);
    CHECK(anscomp_compressor_set(compressor, ANSCOMP_OPTION_LONG, 0) == ANSCOMP_OK);
    CHECK(anscomp_compressor_set(compressor, ANSCOMP_OPTION_LONG, 1) == INVALID);
    CHECK(anscomp_compressor_set(compressor, ANSCOMP_OPTION_LONG, 1023) == INVALID);
    CHECK(strstr(anscomp_compressor_message(compressor), "at least 1024"));
    CHECK(anscomp_compressor_set(compressor, ANSCOMP_OPTION_VERIFY, 2) == INVALID);
    CHECK(anscomp_compressor_set(compressor, ANSCOMP_OPTION_ALLOW_PADDING, 1) == INVALID);
    CHECK(anscomp_compressor_set(compressor, 1000, 1) == INVALID);
    CHECK(anscomp_decompressor_set(decompressor, ANSCOMP_OPTION_LEVEL, 1) == INVALID);
    CHECK(anscomp_compressor_set(compressor, ANSCOMP_OPTION_MEMORY_LIMIT, 1 << 20) == ANSCOMP_OK);
    CHECK(anscomp_compressor_set(compressor, ANSCOMP_OPTION_LONG, 1 << 30) == ANSCOMP_ERROR_MEMORY);

    bytes archive = compress(compressor, start_of_sample(SHORT_LEN));
    bytes expected = compress_at(1, start_of_sample(SHORT_LEN));
    CHECK(are_equal(archive, expected));
    free(archive.start);
    free(expected.start);
    anscomp_free_compressor(compressor);
}

static void short_buffers_are_refused(anscomp_decompressor *decompressor) {
    anscomp_compressor *compressor = anscomp_alloc_compressor(3);
    bytes input = start_of_sample(SHORT_LEN);
    bytes archive = compress(compressor, input);
    const size_t capacities[] = {0, 1, archive.len / 2, archive.len - 1, archive.len};
    for (size_t i = 0; i < sizeof capacities / sizeof *capacities; i++) {
        bytes room = allocate(capacities[i]);
        size_t len;
        anscomp_result result =
            anscomp_compress(compressor, input.start, input.len, room.start, room.len, &len);
        if (room.len < archive.len)
            CHECK(result == ANSCOMP_ERROR_OUTPUT_TOO_SHORT && len == 0);
        else
            CHECK(result == ANSCOMP_OK && are_equal(room, archive));
        free(room.start);
    }
    CHECK(restore(decompressor, archive, start_of_sample(0)) == ANSCOMP_ERROR_OUTPUT_TOO_SHORT);
    CHECK(restore(decompressor, archive, start_of_sample(SHORT_LEN - 1)) ==
          ANSCOMP_ERROR_OUTPUT_TOO_SHORT);
    free(archive.start);
    anscomp_free_compressor(compressor);
}

static void bad_archives_are_refused(anscomp_decompressor *decompressor, bytes too_new) {
    bytes input = start_of_sample(SHORT_LEN);
    bytes archive = compress_at(3, input);
    CHECK(restore(decompressor, input, input) == ANSCOMP_ERROR_NOT_AN_ARCHIVE);
    CHECK(restore(decompressor, too_new, input) == ANSCOMP_ERROR_UNSUPPORTED);
    for (size_t at = 0; at < archive.len; at++) {
        bytes cut = copy_of(archive.start, at);
        uint64_t len;
        CHECK(restore(decompressor, cut, input) == ANSCOMP_ERROR_TRUNCATED);
        CHECK(anscomp_content_len(cut.start, cut.len, &len) == ANSCOMP_ERROR_TRUNCATED);
        free(cut.start);

        archive.start[at] ^= 1 << at % 8;
        CHECK(restore(decompressor, archive, input) != ANSCOMP_ERROR_INTERNAL);
        archive.start[at] ^= 1 << at % 8;
    }
    archive.start[archive.len / 2] ^= 0xFF;
    CHECK(restore(decompressor, archive, input) == ANSCOMP_ERROR_CORRUPT);
    CHECK(strstr(anscomp_decompressor_message(decompressor), "corrupt at byte"));
    free(archive.start);
}

static void archives_join_and_padding_needs_its_option(void) {
    anscomp_decompressor *decompressor = anscomp_alloc_decompressor();
    unsigned char zero_bytes[16] = {0};
    bytes zeros = {zero_bytes, sizeof zero_bytes};
    bytes input = start_of_sample(SHORT_LEN);
    bytes archive = compress_at(3, input);
    bytes two_inputs = joined(input, input);
    bytes two_archives = joined(archive, archive);
    bytes padded = joined(archive, zeros);
    CHECK(restore(decompressor, two_archives, two_inputs) == ANSCOMP_OK);
    CHECK(restore(decompressor, padded, input) == ANSCOMP_ERROR_TRAILING_DATA);
    CHECK(!anscomp_decompressor_set(decompressor, ANSCOMP_OPTION_ALLOW_PADDING, 1));
    CHECK(restore(decompressor, padded, input) == ANSCOMP_OK);
    free(archive.start);
    free(two_inputs.start);
    free(two_archives.start);
    free(padded.start);
    anscomp_free_decompressor(decompressor);
}

static void a_reference_is_copied_and_needed(void) {
    anscomp_compressor *compressor = anscomp_alloc_compressor(3);
    anscomp_decompressor *decompressor = anscomp_alloc_decompressor();
    bytes input = start_of_sample(SHORT_LEN);
    bytes reference = copy_of(input.start, input.len);
    CHECK(!anscomp_compressor_set_reference(compressor, reference.start, reference.len));
    free(reference.start);
    bytes patch = compress(compressor, input);
    CHECK(patch.len < 100);
    CHECK(restore(decompressor, patch, input) == ANSCOMP_ERROR_MISSING_REFERENCE);
    CHECK(!anscomp_decompressor_set_reference(decompressor, input.start, input.len - 1));
    CHECK(restore(decompressor, patch, input) == ANSCOMP_ERROR_WRONG_REFERENCE);
    CHECK(!anscomp_decompressor_set_reference(decompressor, input.start, input.len));
    CHECK(restore(decompressor, patch, input) == ANSCOMP_OK);
    CHECK(!anscomp_decompressor_set_reference(decompressor, NULL, 0));
    CHECK(restore(decompressor, patch, input) == ANSCOMP_ERROR_MISSING_REFERENCE);
    free(patch.start);
    anscomp_free_compressor(compressor);
    anscomp_free_decompressor(decompressor);
}

static void the_window_and_block_sorting_take_effect(anscomp_decompressor *decompressor) {
    anscomp_compressor *compressor = anscomp_alloc_compressor(1);
    bytes twice = joined(sample, sample);
    bytes plain = compress(compressor, twice);
    CHECK(!anscomp_compressor_set(compressor, ANSCOMP_OPTION_LONG, 16 << 20));
    bytes far = compress(compressor, twice);
    CHECK(far.len < plain.len * 2 / 3 && restore(decompressor, far, twice) == ANSCOMP_OK);
    anscomp_free_compressor(compressor);

    /* Words in random order, which block sorting codes better than LZ does. */
    const char *words[] = {"state ", "table ", "spread ", "of ", "the ", "symbol ", "and "};
    bytes text = allocate(100000);
    uint32_t random = 1;
    for (size_t at = 0; at < text.len;) {
        random = random * 1664525u + 1013904223u;
        for (const char *letter = words[(random >> 16) % 7]; *letter && at < text.len; letter++)
            text.start[at++] = (unsigned char)*letter;
    }
    compressor = anscomp_alloc_compressor(3);
    bytes usual = compress(compressor, text);
    CHECK(!anscomp_compressor_set(compressor, ANSCOMP_OPTION_EXTREME, 1));
    CHECK(!anscomp_compressor_set(compressor, ANSCOMP_OPTION_VERIFY, 1));
    bytes sorted = compress(compressor, text);
    CHECK(sorted.len < usual.len && restore(decompressor, sorted, text) == ANSCOMP_OK);
    anscomp_free_compressor(compressor);

    bytes all[] = {twice, plain, far, text, usual, sorted};
    for (size_t i = 0; i < sizeof all / sizeof *all; i++)
        free(all[i].start);
}

static void *code_on_a_thread(void *expected) {
    bytes archive = compress_at(1, sample);
    CHECK(are_equal(archive, *(bytes *)expected));
    free(archive.start);
    return NULL;
}

static void threads_work_before_and_after_fork(void) {
    anscomp_compressor *compressor = anscomp_alloc_compressor(1);
    anscomp_decompressor *decompressor = anscomp_alloc_decompressor();
    CHECK(!anscomp_compressor_set(compressor, ANSCOMP_OPTION_THREADS, 2));
    CHECK(!anscomp_decompressor_set(decompressor, ANSCOMP_OPTION_THREADS, 0));
    bytes archive = compress(compressor, sample);
    CHECK(restore(decompressor, archive, sample) == ANSCOMP_OK);

    pthread_t other;
    CHECK(!pthread_create(&other, NULL, code_on_a_thread, &archive));
    code_on_a_thread(&archive);
    CHECK(!pthread_join(other, NULL));

    pid_t child = fork();
    CHECK(child >= 0);
    bytes again = compress(compressor, sample);
    CHECK(are_equal(again, archive) && restore(decompressor, again, sample) == ANSCOMP_OK);
    free(again.start);
    free(archive.start);
    anscomp_free_compressor(compressor);
    anscomp_free_decompressor(decompressor);
    if (child == 0)
        _exit(0);
    int status;
    CHECK(waitpid(child, &status, 0) == child && WIFEXITED(status) && WEXITSTATUS(status) == 0);
}

int main(int argc, char **argv) {
    CHECK(argc == 4);
    sample = load(argv[1]);
    bytes archive = load(argv[2]);
    bytes too_new = load(argv[3]);
    /* One decompressor meets all the errors, and must work after each. */
    anscomp_decompressor *decompressor = anscomp_alloc_decompressor();

    versions_agree();
    every_result_has_its_own_message();
    bad_pointers_are_refused(decompressor);
    bad_options_are_refused_and_change_nothing(decompressor);
    short_buffers_are_refused(decompressor);
    bad_archives_are_refused(decompressor, too_new);
    every_level_restores_its_input(decompressor);
    bytes_are_those_of_the_command(decompressor, archive);
    the_window_and_block_sorting_take_effect(decompressor);
    archives_join_and_padding_needs_its_option();
    a_reference_is_copied_and_needed();
    threads_work_before_and_after_fork();

    anscomp_free_decompressor(decompressor);
    free(too_new.start);
    free(archive.start);
    free(sample.start);
    return 0;
}
