#include "proto/shippers/forward_handshake.hpp"

#include <array>

#include <fmt/core.h>
#include <openssl/crypto.h>
#include <openssl/sha.h>

#include "proto/shippers/hex.hpp"
#include "proto/shippers/msgpack.hpp"

namespace weir::proto {
namespace {

/// Fluentd refuses a server that has its own name, which this is unlikely to be.
constexpr std::string_view kServerName = "weir-server";

std::string sha512_hex(std::string_view bytes) {
  std::string digest(SHA512_DIGEST_LENGTH, '\0');
  SHA512(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(),
         reinterpret_cast<unsigned char*>(digest.data()));
  return to_hex(digest);
}

ForwardHandshake::Verdict verdict(std::string_view objection, std::string_view digest = {}) {
  const bool is_accepted = objection.empty();
  std::string pong = "\x95\xa4PONG";
  pong += is_accepted ? '\xc3' : '\xc2';
  for (const std::string_view text : {objection, is_accepted ? kServerName : "", digest}) {
    pack_text(pong, text);
  }
  return {.is_accepted = is_accepted, .pong = pong};
}

}  // namespace

std::string ForwardHandshake::helo() const {
  std::string bytes = "\x92\xa4HELO\x83";
  for (const std::string_view text :
       std::array<std::string_view, 5>{"nonce", nonce, "auth", "", "keepalive"}) {
    pack_text(bytes, text);
  }
  return bytes + '\xc3';
}

ForwardHandshake::Verdict ForwardHandshake::judge(std::string_view ping) const {
  Unpacker items(ping);
  const Packed list = items.read();
  if (!list.is(Packed::Kind::Array) || list.bits < 4 || items.read().bytes != "PING") {
    return verdict("this input needs a shared key");
  }
  const std::string_view client = items.read().bytes;
  const std::string_view salt = items.read().bytes;
  const std::string_view proof = items.read().bytes;
  const auto digest_for = [&](std::string_view host) {
    return sha512_hex(fmt::format("{}{}{}{}", salt, host, nonce, shared_key));
  };

  const std::string expected = digest_for(client);
  if (proof.size() != expected.size() ||
      CRYPTO_memcmp(proof.data(), expected.data(), expected.size()) != 0) {
    return verdict("the shared key is wrong");
  }
  return verdict({}, digest_for(kServerName));
}

}  // namespace weir::proto
