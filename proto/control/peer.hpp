#pragma once

#include <string>
#include <string_view>

#include "core/record/value.hpp"

// The op `peer`, by which a cluster's nodes pass each other bytes. They go as base64, in `data`.

namespace weir::proto {

std::string peer_request(std::string_view bytes);
std::string peer_reply(std::string_view id, std::string_view bytes);
/// Throws `BadRequest` unless it is base64.
std::string peer_data_of(Value data);

/// To follow what comes of that node's own partitions, and nothing that it relays.
std::string peer_subscribe_request(std::string_view name);
/// Tells a subscriber that it may have missed events, and nobody knows how many.
std::string unknown_gap_event(std::string_view name);
/// Whether a line that a subscription to the name has had is its `error` event.
bool is_error_event(std::string_view line, std::string_view name);

}  // namespace weir::proto
