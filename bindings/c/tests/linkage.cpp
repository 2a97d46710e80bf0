// The header compiles as C++, and its functions link from there.
#include <anscomp.h>

#include <memory>
#include <string>
#include <vector>

int main() {
    using Compressor = std::unique_ptr<anscomp_compressor, decltype(&anscomp_free_compressor)>;
    Compressor compressor(anscomp_alloc_compressor(ANSCOMP_DEFAULT_LEVEL), anscomp_free_compressor);
    const std::string text(1000, 'a');
    std::vector<char> archive(anscomp_compress_bound(text.size()));
    size_t len = 0;
    uint64_t content_len = 0;
    if (anscomp_compress(compressor.get(), text.data(), text.size(), archive.data(), archive.size(),
                         &len) != ANSCOMP_OK)
        return 1;
    anscomp_content_len(archive.data(), len, &content_len);
    return content_len == text.size() ? 0 : 1;
}
