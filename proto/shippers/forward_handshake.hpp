#pragma once

#include <string>
#include <string_view>

namespace weir::proto {

/// The server's side of Fluent Forward's proof that both ends know a shared key.
struct ForwardHandshake {
  /// Empty if none is asked for.
  std::string shared_key{};
  /// Random text, new for each connection.
  std::string nonce{};

  struct Verdict {
    bool is_accepted;
    std::string pong;
  };

  /// What the server says first.
  std::string helo() const;
  /// Answers the client's first frame, whatever that holds.
  Verdict judge(std::string_view ping) const;
};

}  // namespace weir::proto
