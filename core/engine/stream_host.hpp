#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "core/base/time.hpp"

namespace weir {

class Stream;

/// Whoever owns the streams and decides which thread each runs on. Called from any thread but a
/// stream's own.
class StreamHost {
 public:
  virtual ~StreamHost() = default;

  virtual Instant wall_time() const = 0;
  virtual std::vector<std::string> stream_names() const = 0;

  /// Makes the stream if it is new. Throws `Limit` if there are too many, `Invalid` for a bad name.
  virtual void open(const std::string& name) = 0;
  /// Discards the stream and its state. A record that comes for it later starts a new one.
  virtual void close(const std::string& name) = 0;

  /// Runs `work` with sole use of the stream, its clock and drop count up to date, and waits for
  /// it. Throws what `work` throws, or `UnknownName` if there is no such stream.
  virtual void visit(const std::string& name, const std::function<void(Stream&)>& work) = 0;
};

}  // namespace weir
