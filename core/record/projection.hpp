#pragma once

#include <algorithm>
#include <functional>
#include <set>
#include <string>
#include <string_view>

namespace weir {

/// The fields that something uses, and so the only ones worth decoding.
struct Projection {
  bool everything = false;
  std::set<std::string, std::less<>> fields{};

  bool wants(std::string_view field) const { return everything || fields.contains(field); }

  bool includes(const Projection& other) const {
    return everything || (!other.everything && std::ranges::includes(fields, other.fields));
  }

  void add(const Projection& other) {
    everything = everything || other.everything;
    fields.insert(other.fields.begin(), other.fields.end());
  }
};

}  // namespace weir
