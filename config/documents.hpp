#pragma once

#include <string>
#include <vector>

#include <yaml-cpp/yaml.h>

namespace weir::config {

/// Every document in the text. Throws a `YAML::Exception` unless all are valid.
std::vector<YAML::Node> documents_in(const std::string& yaml);

}  // namespace weir::config
