#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "core/base/random.hpp"
#include "core/base/time.hpp"
#include "proto/formats/format.hpp"

namespace weir::cli {

/// Makes up the access log of a web shop, for the demo and the benchmarks. Visitors and pages are
/// heavy-tailed, sizes and latencies log-normal, and about 2% of requests fail. A seed gives the
/// same requests in either format.
class Traffic {
 public:
  /// Lines are in the combined log format if that is asked for, and otherwise JSON.
  Traffic(std::uint64_t seed, proto::Format format) : random_(seed), format_(format) {}

  /// The next request, made at that time, with no newline. Valid until the next call.
  std::string_view next(Instant time);

 private:
  /// A rank from 1 up to `most`, about as likely as its inverse.
  std::uint64_t popular(double most);
  double log_normal(double median, double sigma);
  void stamp(Instant time);

  Random random_;
  proto::Format format_;
  Instant stamped_ = Instant::min();
  std::string stamp_;
  std::string line_;
};

}  // namespace weir::cli
