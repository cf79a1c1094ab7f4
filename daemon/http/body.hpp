#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "daemon/control/request_memory.hpp"
#include "daemon/http/message.hpp"
#include "daemon/net/loop.hpp"
#include "proto/shippers/inflater.hpp"

namespace weir::daemon {

/// How the body is compressed, by its Content-Encoding or else by its first bytes. Throws if the
/// encoding is unknown, or the body belies it.
std::optional<proto::Compression> compression_of(const HttpRequest& request);

/// Reads an HTTP body a slice at a time, decompressed. The body and `memory` must outlive it.
class BodyReader {
 public:
  BodyReader(std::string_view body, std::optional<proto::Compression> compression,
             RequestMemory& memory);

  bool is_done() const { return rest_.empty() && (!inflater_ || inflater_->is_done()); }
  /// Valid until the next call, and may be empty. Throws if the body is damaged or too large.
  std::string_view next();
  /// Starts again. It keeps its memory, so what was read once without a refusal is so again.
  void rewind();
  /// Only for a compressed body: adds to `out`, which counts as the request's memory.
  void append_to(std::string& out);

 private:
  std::string_view body_;
  std::optional<proto::Compression> compression_;
  /// What is plain already, and has not been given.
  std::string_view rest_;
  std::optional<proto::Inflater> inflater_;
  RequestMemory& memory_;
  RequestMemory::Lease lease_;
  std::string slice_;
};

/// Holds one whole body, decompressed. Each call throws as `BodyReader` does, and gives a view that
/// lasts as long as both this and what it was given.
class PlainBody {
 public:
  PlainBody(RequestMemory& memory, Loop& loop) : memory_(memory), loop_(loop) {}

  Task<std::string_view> read(const HttpRequest& request);
  Task<std::string_view> read(std::string_view body, std::optional<proto::Compression> compression);

 private:
  RequestMemory& memory_;
  Loop& loop_;
  std::optional<BodyReader> reader_;
  std::string inflated_;
};

}  // namespace weir::daemon
