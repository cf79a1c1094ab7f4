#include "daemon/access/tokens.hpp"

#include <new>

#include <fmt/core.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>

namespace weir::daemon {

bool grants(Right held, Right wanted) {
  return wanted == Right::None ||
         (static_cast<unsigned>(held) & static_cast<unsigned>(wanted)) != 0;
}

Error denial(Right held, Right wanted) {
  if (held == Right::None) {
    return {ErrorCode::Unauthorized,
            "a valid token is needed",
            {},
            "set WEIR_TOKEN or give --token-file; in a program, send the op 'auth', or the header "
            "'Authorization: Bearer TOKEN'"};
  }
  std::string_view roles = "admin";
  if (wanted == Right::Read) roles = "read or admin";
  if (wanted == Right::Ingest) roles = "ingest or admin";
  return {ErrorCode::Unauthorized, fmt::format("this needs the {} token", roles)};
}

Credential::Credential(bool is_exposed, std::string_view token) : is_exposed_(is_exposed) {
  if (token.empty()) return;
  if (EVP_Digest(token.data(), token.size(), digest_.data(), nullptr, EVP_sha256(), nullptr) != 1) {
    throw std::bad_alloc();
  }
}

Tokens::Tokens(const config::Auth& auth, std::string_view generated)
    : guards_all_(!auth.is_empty()) {
  const auto grant = [this](std::string_view token, Right rights) {
    if (!token.empty()) grants_.push_back({Credential().with(token), rights});
  };
  for (const std::string& token : auth.admin) grant(token, Right::Any);
  for (const std::string& token : auth.read) grant(token, Right::Read);
  for (const std::string& token : auth.ingest) grant(token, Right::Ingest);
  if (!guards_all_) grant(generated, Right::Any);
}

Right Tokens::rights_of(const Credential& credential) const {
  if (!needs_token(credential)) return Right::Any;
  unsigned rights = 0;
  for (const Grant& grant : grants_) {
    const int difference = CRYPTO_memcmp(grant.credential.digest_.data(), credential.digest_.data(),
                                         credential.digest_.size());
    rights |= static_cast<unsigned>(difference == 0) * static_cast<unsigned>(grant.rights);
  }
  return static_cast<Right>(rights);
}

}  // namespace weir::daemon
