#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace weir {

enum class SinkTakes : std::uint8_t { Anything, Alerts };

/// All that the engine knows of sinks: the names that TO can give.
using SinkNames = std::map<std::string, SinkTakes, std::less<>>;

}  // namespace weir
