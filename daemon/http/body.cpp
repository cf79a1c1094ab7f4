#include "daemon/http/body.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/base/text.hpp"
#include "core/base/units.hpp"

namespace weir::daemon {

std::optional<proto::Compression> compression_of(const HttpRequest& request) {
  using enum proto::Compression;
  const std::string said = lower_case(trim(request.content_encoding));
  const auto seen = proto::compression_of(request.body);
  // Text can start as zlib does, but not as the other two.
  if (said.empty() || said == "identity") return seen == Zlib ? std::nullopt : seen;
  // HTTP means zlib by this, but Loki's clients and others leave the header off.
  if (said == "deflate") return seen == Zlib ? Zlib : Deflate;
  if (said == "snappy") return Snappy;
  if (said != "gzip" && said != "x-gzip" && said != "zstd") {
    throw HttpError(
        HttpStatus::UnsupportedMediaType,
        Error(ErrorCode::BadRequest, "the Content-Encodings are gzip, deflate, zstd and snappy"));
  }
  if (seen == (said == "zstd" ? Zstd : Gzip)) return seen;
  throw Error(ErrorCode::BadRequest, fmt::format("the body is said to be {}, but is not",
                                                 said == "zstd" ? "zstd" : "gzip"));
}

BodyReader::BodyReader(std::string_view body, std::optional<proto::Compression> compression,
                       RequestMemory& memory)
    : body_(body), compression_(compression), memory_(memory), lease_(memory) {
  rewind();
}

void BodyReader::rewind() {
  rest_ = compression_ ? std::string_view() : body_;
  if (compression_) inflater_.emplace(*compression_, body_, memory_.request_bytes());
}

std::string_view BodyReader::next() {
  constexpr std::size_t kSliceBytes = 128 * kKiB;
  if (rest_.empty() && inflater_) {
    slice_.clear();
    append_to(slice_);
    rest_ = slice_;
  }
  const std::string_view slice = rest_.substr(0, kSliceBytes);
  rest_.remove_prefix(slice.size());
  return slice;
}

void BodyReader::append_to(std::string& out) {
  lease_.grow_to(std::min(out.size() + inflater_->wanted_bytes(), memory_.request_bytes()));
  try {
    inflater_->append_to(out);
  } catch (const Error& error) {
    if (error.code() != ErrorCode::Limit) {
      throw Error(error.code(), fmt::format("the body's {}", error.what()));
    }
    throw HttpError(HttpStatus::ContentTooLarge, memory_.too_large());
  }
}

Task<std::string_view> PlainBody::read(const HttpRequest& request) {
  return read(request.body, compression_of(request));
}

Task<std::string_view> PlainBody::read(std::string_view body,
                                       std::optional<proto::Compression> compression) {
  if (!compression) co_return body;
  for (reader_.emplace(body, compression, memory_); !reader_->is_done();) {
    reader_->append_to(inflated_);
    co_await pause(loop_);
  }
  co_return inflated_;
}

}  // namespace weir::daemon
