#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace weir::statistics {

/// A fixed sequence of keys. Trials differ in the seed that hashes them.
struct Stream {
  std::string name;
  std::vector<std::uint64_t> keys;
  std::map<std::uint64_t, double> counts;

  /// Σ count^order over the keys.
  double moment(int order) const;
  double singletons() const;
};

/// Uniform, heavy-tailed, sorted and bursty streams of 20,000 records, and one of seven.
const std::vector<Stream>& streams();

}  // namespace weir::statistics
