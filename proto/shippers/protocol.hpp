#pragma once

#include <cstdint>
#include <string_view>

namespace weir::proto {

/// What a sender speaks to a TCP or UDP input.
enum class Protocol : std::uint8_t { Lines, Forward, Beats, Gelf };

std::string_view name_of(Protocol protocol);
/// Throws `Invalid`, with the names there are, unless it is one.
Protocol protocol_named(std::string_view name);

}  // namespace weir::proto
