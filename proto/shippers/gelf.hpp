#pragma once

#include <string_view>

#include "proto/shippers/json_text.hpp"
#include "proto/shippers/receiver.hpp"

namespace weir::proto {

/// Adds the entry for one GELF message, or counts it. `short_message` becomes `message`, an extra
/// field loses its underscore, `timestamp` gives `time` as well, and `level` gives `severity`.
void convert_gelf(std::string_view json, EntryWriter& writer, Entries& out);

/// GELF over TCP or in an HTTP body. A message ends with its JSON object, or at a NUL.
class GelfReceiver final : public Receiver {
 public:
  explicit GelfReceiver(const ShipperLimits& limits) : Receiver(limits) {}

  void end(Entries& out) override;

 private:
  bool step(Entries& out) override;
  bool skip_separators();
  /// How many more bytes the open message has, if it ends within these.
  std::optional<std::size_t> find_end(std::string_view bytes);

  JsonEnd object_end_;
  /// How much of the open message has been looked at. What passes the limit is not kept.
  std::size_t seen_bytes_ = 0;
  bool is_object_ = false;
};

}  // namespace weir::proto
