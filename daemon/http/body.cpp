#include "daemon/http/body.hpp"

#include <algorithm>
#include <new>
#include <string>

#include <fmt/core.h>
#define ZLIB_CONST
#include <zlib.h>

#include "core/base/error.hpp"
#include "core/base/units.hpp"

namespace weir::daemon {
namespace {

constexpr std::size_t kSliceBytes = 128 * kKiB;

}  // namespace

class BodyReader::Inflater {
 public:
  Inflater() {
    constexpr int kExpectGzip = 16;
    if (inflateInit2(&stream_, MAX_WBITS + kExpectGzip) != Z_OK) throw std::bad_alloc();
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(&stream_); }

  bool is_between_members() const { return between_members_; }

  /// Consumes the front of `input`.
  std::string_view inflate_some(std::string_view& input) {
    const std::size_t offered = std::min(input.size(), kSliceBytes);
    stream_.next_in = reinterpret_cast<const Bytef*>(input.data());
    stream_.avail_in = static_cast<uInt>(offered);
    stream_.next_out = reinterpret_cast<Bytef*>(slice_.data());
    stream_.avail_out = kSliceBytes;

    const int result = inflate(&stream_, Z_NO_FLUSH);
    if (result != Z_OK && result != Z_STREAM_END) {
      throw Error(ErrorCode::BadRequest,
                  fmt::format("the body's gzip is damaged: {}",
                              stream_.msg ? stream_.msg : "it is cut short"));
    }
    input.remove_prefix(offered - stream_.avail_in);
    between_members_ = result == Z_STREAM_END;
    if (between_members_) inflateReset(&stream_);
    return {slice_.data(), kSliceBytes - stream_.avail_out};
  }

 private:
  z_stream stream_{};
  std::string slice_ = std::string(kSliceBytes, '\0');
  bool between_members_ = false;
};

BodyReader::BodyReader(std::string_view body)
    : rest_(body), inflater_(is_gzip(body) ? std::make_unique<Inflater>() : nullptr) {}

BodyReader::~BodyReader() = default;

bool BodyReader::is_done() const {
  return rest_.empty() && (!inflater_ || inflater_->is_between_members());
}

std::string_view BodyReader::next() {
  if (inflater_) return inflater_->inflate_some(rest_);
  const std::string_view slice = rest_.substr(0, kSliceBytes);
  rest_.remove_prefix(slice.size());
  return slice;
}

}  // namespace weir::daemon
