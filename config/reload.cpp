#include "config/reload.hpp"

#include <string_view>
#include <vector>

#include <fmt/format.h>

#include "core/base/error.hpp"

namespace weir::config {

void check_reloadable(const Settings& running, const Settings& next) {
  std::vector<std::string_view> keys;
  if (running.state_dir != next.state_dir) keys.emplace_back("state_dir");
  if (running.storage.durability != next.storage.durability) keys.emplace_back("durability");
  if (running.seed != next.seed) keys.emplace_back("seed");
  if (running.control != next.control) keys.emplace_back("control.listen");
  if (running.control_socket != next.control_socket) keys.emplace_back("control.socket");
  if (running.http != next.http) keys.emplace_back("http.listen");
  if (running.cluster != next.cluster) keys.emplace_back("cluster");
  if (running.kafka_inputs != next.kafka_inputs) keys.emplace_back("the inputs from Kafka");
  if (keys.empty()) return;
  throw Error(ErrorCode::Invalid,
              fmt::format("{} cannot change while weir runs", fmt::join(keys, ", ")), {},
              "restart it, or undo that and reload again");
}

}  // namespace weir::config
