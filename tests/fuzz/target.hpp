#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>

namespace weir::fuzz {

/// Takes any bytes. It fails by a crash, a broken `invariant` or an exception that escapes.
using Target = void (*)(std::string_view input);

/// By name, which is also the folder of a target's seeds.
inline std::map<std::string, Target, std::less<>>& targets() {
  static std::map<std::string, Target, std::less<>> all;
  return all;
}

/// Adds a target when it is made at namespace scope.
struct Registration {
  Registration(const char* name, Target target) { targets().emplace(name, target); }
};

}  // namespace weir::fuzz
