#include "proto/shippers/inflater.hpp"

#include <algorithm>
#include <array>
#include <new>
#include <span>

#include <fmt/core.h>
#include <snappy.h>
#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>

#include "core/base/error.hpp"
#include "core/base/units.hpp"
#include "proto/shippers/entry_writer.hpp"

namespace weir::proto {

class Inflater::Codec {
 public:
  Codec() = default;
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;
  virtual ~Codec() = default;

  /// Takes from the front of both. True if that ended a member or a frame.
  virtual bool run(std::string_view& input, std::span<char>& output) = 0;
};

namespace {

constexpr std::size_t kMostSliceBytes = 128 * kKiB;
constexpr int kZstdWindowLog = 23;

[[noreturn]] void throw_damaged(Compression compression, std::string_view why) {
  constexpr std::array kNames{"gzip", "zlib", "deflate", "zstd", "Snappy"};
  throw_malformed(
      fmt::format("{} is damaged: {}", kNames.at(static_cast<std::size_t>(compression)), why));
}

class ZlibCodec final : public Inflater::Codec {
 public:
  explicit ZlibCodec(Compression compression) : compression_(compression) {
    constexpr int kExpectGzip = 16;
    int window = compression == Compression::Deflate ? -MAX_WBITS : MAX_WBITS;
    if (compression == Compression::Gzip) window += kExpectGzip;
    if (inflateInit2(&stream_, window) != Z_OK) throw std::bad_alloc();
  }
  ~ZlibCodec() override { inflateEnd(&stream_); }

  bool run(std::string_view& input, std::span<char>& output) override {
    const std::size_t offered = std::min(input.size(), kMostSliceBytes);
    stream_.next_in = reinterpret_cast<const Bytef*>(input.data());
    stream_.avail_in = static_cast<uInt>(offered);
    stream_.next_out = reinterpret_cast<Bytef*>(output.data());
    stream_.avail_out = static_cast<uInt>(output.size());

    const int result = inflate(&stream_, Z_NO_FLUSH);
    if (result != Z_OK && result != Z_STREAM_END) {
      throw_damaged(compression_, stream_.msg ? stream_.msg : "it is cut short");
    }
    input.remove_prefix(offered - stream_.avail_in);
    output = output.last(stream_.avail_out);
    if (result == Z_STREAM_END) inflateReset(&stream_);
    return result == Z_STREAM_END;
  }

 private:
  Compression compression_;
  z_stream stream_{};
};

class ZstdCodec final : public Inflater::Codec {
 public:
  ZstdCodec() {
    if (context_ == nullptr) throw std::bad_alloc();
    ZSTD_DCtx_setParameter(context_, ZSTD_d_windowLogMax, kZstdWindowLog);
  }
  ~ZstdCodec() override { ZSTD_freeDCtx(context_); }

  bool run(std::string_view& input, std::span<char>& output) override {
    ZSTD_inBuffer from{.src = input.data(), .size = input.size(), .pos = 0};
    ZSTD_outBuffer to{.dst = output.data(), .size = output.size(), .pos = 0};
    const std::size_t result = ZSTD_decompressStream(context_, &to, &from);
    if (ZSTD_isError(result) != 0) throw_damaged(Compression::Zstd, ZSTD_getErrorName(result));
    if (result != 0 && from.pos + to.pos == 0) throw_damaged(Compression::Zstd, "it is cut short");
    input.remove_prefix(from.pos);
    output = output.subspan(to.pos);
    return result == 0;
  }

 private:
  ZSTD_DCtx* context_ = ZSTD_createDCtx();
};

/// Any byte may be copied from any before it, so the output must have room for the whole block.
class SnappyCodec final : public Inflater::Codec {
 public:
  static std::size_t size_of(std::string_view block) {
    std::size_t size = 0;
    return snappy::GetUncompressedLength(block.data(), block.size(), &size) ? size : 0;
  }

  bool run(std::string_view& input, std::span<char>& output) override {
    if (!snappy::RawUncompress(input.data(), input.size(), output.data())) {
      throw_damaged(Compression::Snappy, "it is not one raw block");
    }
    input = {};
    output = {};
    return true;
  }
};

std::unique_ptr<Inflater::Codec> make_codec(Compression compression) {
  if (compression == Compression::Zstd) return std::make_unique<ZstdCodec>();
  if (compression == Compression::Snappy) return std::make_unique<SnappyCodec>();
  return std::make_unique<ZlibCodec>(compression);
}

}  // namespace

std::optional<Compression> compression_of(std::string_view bytes) {
  if (bytes.starts_with("\x1f\x8b")) return Compression::Gzip;
  if (bytes.starts_with("\x28\xb5\x2f\xfd")) return Compression::Zstd;
  if (bytes.size() < 2) return std::nullopt;
  // RFC 1950: method 8, a window of at most 32 KiB, and a header that 31 divides.
  const unsigned first = static_cast<unsigned char>(bytes[0]);
  const unsigned header = first * 256 + static_cast<unsigned char>(bytes[1]);
  if ((first & 0x8fU) == Z_DEFLATED && header % 31 == 0) return Compression::Zlib;
  return std::nullopt;
}

Inflater::Inflater(Compression compression, std::string_view input, std::size_t max_bytes)
    : compression_(compression), rest_(input), max_bytes_(max_bytes) {}

Inflater::~Inflater() = default;

std::size_t Inflater::wanted_bytes() const {
  constexpr std::size_t kZlibStateBytes = 48 * kKiB;
  constexpr std::size_t kZstdStateBytes = 512 * kKiB;
  // Only the part of a window that output has passed through takes memory.
  const std::size_t window_bytes = std::min(given_bytes_, std::size_t{1} << kZstdWindowLog);
  return std::min(slice_bytes(), max_bytes_) +
         (compression_ == Compression::Zstd ? kZstdStateBytes + window_bytes : kZlibStateBytes);
}

std::size_t Inflater::slice_bytes() const {
  if (compression_ == Compression::Snappy) return SnappyCodec::size_of(rest_);
  return std::clamp(4 * rest_.size() + given_bytes_, 2 * kKiB, kMostSliceBytes);
}

void Inflater::append_to(std::string& out) {
  const std::size_t room_bytes = slice_bytes();
  if (compression_ == Compression::Snappy && room_bytes > max_bytes_) refuse_size();
  if (!codec_) codec_ = make_codec(compression_);

  out.resize(out.size() + room_bytes);
  std::span<char> room = std::span(out).last(room_bytes);
  const std::size_t input_bytes = rest_.size();
  do {
    is_done_ = codec_->run(rest_, room) && rest_.empty();
  } while (!is_done_ && !room.empty() && input_bytes - rest_.size() < kMostSliceBytes);
  out.resize(out.size() - room.size());

  given_bytes_ += room_bytes - room.size();
  if (given_bytes_ > max_bytes_) refuse_size();
}

void Inflater::refuse_size() const {
  throw Error(ErrorCode::Limit,
              fmt::format("it is larger than {} once decompressed", format_size(max_bytes_)));
}

}  // namespace weir::proto
