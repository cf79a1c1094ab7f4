#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "config/settings.hpp"
#include "core/base/error.hpp"

namespace weir::daemon {

/// A set of things that a client may do.
enum class Right : std::uint8_t {
  None = 0,
  Read = 1,    ///< Ask questions, subscribe, and see the status.
  Ingest = 2,  ///< Send records.
  Change = 4,  ///< Create, drop and insert; snapshot and reload.
  Any = 7,
};

/// Whether `held` has one of the rights in `wanted`, or none is wanted.
bool grants(Right held, Right wanted);
/// What a client is told that holds `held` and needs `wanted`. It is `Unauthorized`.
Error denial(Right held, Right wanted);

/// What a client has shown, which is judged anew at each request.
class Credential {
 public:
  /// `is_exposed` tells whether other machines can reach the port that it came by.
  explicit Credential(bool is_exposed = true, std::string_view token = {});

  Credential with(std::string_view token) const { return Credential(is_exposed_, token); }

 private:
  friend class Tokens;

  bool is_exposed_;
  /// Digests all have one length, and can be compared without giving any of a token away.
  std::array<std::uint8_t, 32> digest_{};
};

/// Who may do what. Safe on any thread.
class Tokens {
 public:
  /// With none in `auth`, an exposed port takes `generated` for all rights, and others are open.
  explicit Tokens(const config::Auth& auth, std::string_view generated = {});

  bool needs_token(const Credential& credential) const {
    return guards_all_ || credential.is_exposed_;
  }
  /// The time that it takes does not depend on the token shown.
  Right rights_of(const Credential& credential) const;

 private:
  struct Grant {
    Credential credential;
    Right rights;
  };

  bool guards_all_;
  std::vector<Grant> grants_;
};

}  // namespace weir::daemon
