#pragma once

#include <functional>
#include <map>
#include <string>

#include "core/engine/definition.hpp"
#include "core/operators/runners/runner.hpp"

namespace weir {

/// The streams that a cluster's topics feed.
struct Partitioning {
  /// For each, the field that decides which partition a record is in, or empty if none does.
  std::map<std::string, std::string, std::less<>> keys{};

  bool feeds(const std::string& stream) const { return keys.contains(stream); }

  /// Throws `Invalid`, with the reason, unless what each partition makes of its own records can be
  /// merged into the query's answer. `find` gives the definitions of derived streams.
  void require_divisible(const Query& query, const Runner::Options& options,
                         const Environment& environment, const Definition::Finder& find) const;
  /// Throws `Invalid` if a topic feeds a stream of that name.
  void require_unfed(const sql::Name& name) const;

 private:
  std::string key_of(const std::string& stream, const Definition::Finder& find) const;
};

}  // namespace weir
