/* Compresses a text and restores it. Build: cc example.c $(pkg-config --cflags --libs anscomp) */
#include <anscomp.h>
#include <stdio.h>
#include <stdlib.h>

static void die(const char *message) {
    fprintf(stderr, "example: %s\n", message);
    exit(1);
}

int main(void) {
    const char text[] = "to be, or not to be, to be, or not to be, to be, or not to be";

    size_t capacity = anscomp_compress_bound(sizeof text);
    size_t archive_len;
    void *archive = malloc(capacity);
    anscomp_compressor *compressor = anscomp_alloc_compressor(ANSCOMP_DEFAULT_LEVEL);
    if (anscomp_compress(compressor, text, sizeof text, archive, capacity, &archive_len))
        die(anscomp_compressor_message(compressor));
    anscomp_free_compressor(compressor);

    uint64_t content_len;
    anscomp_result result = anscomp_content_len(archive, archive_len, &content_len);
    if (result != ANSCOMP_OK)
        die(anscomp_result_message(result));
    if (content_len > 1 << 20)
        die("the content is longer than this program allows");

    size_t restored_len;
    char *restored = malloc(content_len);
    anscomp_decompressor *decompressor = anscomp_alloc_decompressor();
    if (anscomp_decompress(decompressor, archive, archive_len, restored, content_len, &restored_len))
        die(anscomp_decompressor_message(decompressor));
    anscomp_free_decompressor(decompressor);

    printf("%zu bytes from %zu: %s\n", restored_len, archive_len, restored);
    free(restored);
    free(archive);
    return 0;
}
