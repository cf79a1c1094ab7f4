#include <optional>
#include <string>

#include "config/parse.hpp"
#include "proto/control/client.hpp"
#include "proto/control/reply.hpp"
#include "proto/control/request.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/fuzz/targets/pieces.hpp"

namespace weir::fuzz {
namespace {

/// As a request, whose reply must be JSON whatever it echoes, and as a reply.
void fuzz_control(std::string_view input) {
  const proto::ControlRequest request = proto::parse_request(input);
  const proto::Message reply(request.error ? proto::error_reply(request.id, *request.error)
                                           : proto::ok_reply(request.id));
  invariant(reply["ok"].is_true() != request.error.has_value());

  accepts([&] {
    const proto::Message message{std::string(input)};
    message.check();
    message.ingested();
    message.answer();
  });
}

void fuzz_config(std::string_view input) {
  const auto environment = [](const std::string& name) {
    return name == "HOME" ? std::optional<std::string>("/home/someone") : std::nullopt;
  };
  accepts([&] { config::parse_settings(std::string(input), "weir.yaml", environment); });
}

const Registration control_target("control", fuzz_control);
const Registration config_target("config", fuzz_config);

}  // namespace
}  // namespace weir::fuzz
