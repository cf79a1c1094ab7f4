#pragma once

#include <functional>
#include <map>
#include <string>

#include "config/storage.hpp"
#include "core/base/bytes.hpp"
#include "core/engine/stream_settings.hpp"

namespace weir::daemon {

/// The part of a config that decides what becomes of a record. It is stored, so that records are
/// replayed under the one that they came under.
struct Setup {
  std::map<std::string, StreamSettings, std::less<>> streams{};
  config::Archives archives{};

  StreamSettings settings_of(const std::string& stream) const;

  void save(ByteWriter& out) const;
  static Setup load(ByteReader& in);
  bool operator==(const Setup&) const = default;
};

}  // namespace weir::daemon
