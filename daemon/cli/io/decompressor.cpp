#include "daemon/cli/io/decompressor.hpp"

#include <algorithm>
#include <new>

#include <fmt/core.h>
#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>

#include "core/base/error.hpp"

namespace weir::cli {
namespace {

[[noreturn]] void refuse(std::string_view format, const char* reason) {
  throw Error(ErrorCode::Invalid, fmt::format("cannot undo its {} compression: {}", format,
                                              reason == nullptr ? "damaged data" : reason));
}

class Gzip final : public Decompressor {
 public:
  Gzip() {
    constexpr int kWithGzipHeader = 16;
    if (inflateInit2(&stream_, MAX_WBITS + kWithGzipHeader) != Z_OK) throw std::bad_alloc();
  }
  ~Gzip() override { inflateEnd(&stream_); }

  std::string_view run(std::string_view& input, std::span<char> output) override {
    if (complete_) {
      // Like gzip itself, this allows zeros after the end.
      input.remove_prefix(std::min(input.find_first_not_of('\0'), input.size()));
      if (input.empty()) return {};
      inflateReset(&stream_);
    }
    stream_.next_in = reinterpret_cast<const Bytef*>(input.data());
    stream_.avail_in = static_cast<uInt>(input.size());
    stream_.next_out = reinterpret_cast<Bytef*>(output.data());
    stream_.avail_out = static_cast<uInt>(output.size());
    const int result = inflate(&stream_, Z_NO_FLUSH);
    complete_ = result == Z_STREAM_END;
    if (!complete_ && result != Z_OK && result != Z_BUF_ERROR) refuse("gzip", stream_.msg);
    input.remove_prefix(input.size() - stream_.avail_in);
    return {output.data(), output.size() - stream_.avail_out};
  }

  bool is_complete() const override { return complete_; }

 private:
  z_stream stream_{};
  bool complete_ = false;
};

class Zstd final : public Decompressor {
 public:
  Zstd() {
    if (context_ == nullptr) throw std::bad_alloc();
  }
  ~Zstd() override { ZSTD_freeDCtx(context_); }

  std::string_view run(std::string_view& input, std::span<char> output) override {
    if (complete_ && input.empty()) return {};
    ZSTD_inBuffer from{input.data(), input.size(), 0};
    ZSTD_outBuffer to{output.data(), output.size(), 0};
    const std::size_t result = ZSTD_decompressStream(context_, &to, &from);
    if (ZSTD_isError(result) != 0) refuse("zstd", ZSTD_getErrorName(result));
    complete_ = result == 0;
    input.remove_prefix(from.pos);
    return {output.data(), to.pos};
  }

  bool is_complete() const override { return complete_; }

 private:
  ZSTD_DCtx* context_ = ZSTD_createDCtx();
  bool complete_ = false;
};

}  // namespace

std::unique_ptr<Decompressor> Decompressor::for_file(std::string_view start) {
  if (start.starts_with("\x1f\x8b")) return std::make_unique<Gzip>();
  // The second is a frame to skip, which is how pzstd begins.
  if (start.starts_with("\x28\xb5\x2f\xfd") || start.starts_with("P*M\x18")) {
    return std::make_unique<Zstd>();
  }
  return nullptr;
}

}  // namespace weir::cli
