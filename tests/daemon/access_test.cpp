#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include <gmock/gmock.h>
#include <unistd.h>

#include "daemon/access/exposure.hpp"
#include "daemon/access/token_file.hpp"
#include "daemon/access/tokens.hpp"
#include "daemon/http/gate.hpp"
#include "daemon/net/http_sniffer.hpp"

namespace weir::daemon {
namespace {

TEST(Tokens, OneTokenMayHaveTwoRoles) {
  const Tokens tokens({.read = {"both", "r"}, .ingest = {"both"}}, "generated");
  const Right both = tokens.rights_of(Credential(false, "both"));
  EXPECT_TRUE(grants(both, Right::Read) && grants(both, Right::Ingest));
  EXPECT_FALSE(grants(both, Right::Change));
  EXPECT_EQ(tokens.rights_of(Credential(false, "r")), Right::Read);
  for (const char* token : {"", "bot", "both ", "generated"}) {
    EXPECT_EQ(tokens.rights_of(Credential(false, token)), Right::None) << token;
  }
}

TEST(Tokens, TheGeneratedOneGuardsExposedPortsAlone) {
  const Tokens tokens({}, "generated");
  EXPECT_EQ(tokens.rights_of(Credential(false)), Right::Any);
  EXPECT_EQ(tokens.rights_of(Credential(true)), Right::None);
  EXPECT_EQ(tokens.rights_of(Credential(true, "generated")), Right::Any);
  EXPECT_EQ(Tokens({}).rights_of(Credential(true)), Right::None);
}

TEST(Exposure, AnyAddressButLoopbackNeedsAToken) {
  for (const char* host : {"127.0.0.1", "127.9.9.9", "::1", "::ffff:127.0.0.1"}) {
    EXPECT_FALSE(needs_generated_token({.control = {host}, .http = {host}})) << host;
  }
  for (const char* host : {"0.0.0.0", "::", "192.0.2.1", "::ffff:192.0.2.1", "::127.0.0.1"}) {
    EXPECT_TRUE(needs_generated_token({.control = {host}})) << host;
    EXPECT_TRUE(needs_generated_token({.http = {host}})) << host;
    EXPECT_FALSE(needs_generated_token({.http = {host}, .auth = {.read = {"r"}}})) << host;
  }
}

TEST(Exposure, EncryptionAloneIsNoGuard) {
  const auto warnings = [](config::Input input) {
    input.listen.host = "0.0.0.0";
    return exposure_warnings({.inputs = {input}}).size();
  };
  EXPECT_EQ(exposure_warnings({}).size(), 0);
  EXPECT_EQ(warnings({}), 1);
  EXPECT_EQ(warnings({.tls = config::Tls{"cert", "key"}}), 1);
  EXPECT_EQ(warnings({.tls = config::Tls{"cert", "key", "ca"}}), 0);
  EXPECT_EQ(warnings({.shared_key = "key"}), 0);
  EXPECT_EQ(warnings({.allow = {{config::parse_network("10.0.0.0/8")}}}), 0);
}

TEST(TokenFile, IsKeptPrivateAndGivenOnlyForItsOwnConnection) {
  namespace fs = std::filesystem;
  const fs::path folder = testing::TempDir() + "weir-token-" + std::to_string(::getpid());
  create_directory(folder);
  const TokenFile kept = keep_token(folder);
  permissions(kept.path, fs::perms::all);
  EXPECT_EQ(keep_token(folder).token, kept.token);
  EXPECT_EQ(status(kept.path).permissions(), fs::perms::owner_read | fs::perms::owner_write);

  const std::string proof = proof_of(kept.token, "a:1", "a:2");
  EXPECT_EQ(proven_token(kept.path, proof, "a:1", "a:2"), kept.token);
  EXPECT_FALSE(proven_token(kept.path, proof, "a:3", "a:2"));
  EXPECT_FALSE(proven_token(kept.path, proof, "a:1", "a:3"));
  rename(kept.path, folder / "other");
  EXPECT_FALSE(proven_token(folder / "other", proof, "a:1", "a:2"));
  EXPECT_NE(keep_token(folder).token, kept.token);
  remove_all(folder);
}

TEST(Gate, FindsTheTokenInEitherScheme) {
  EXPECT_EQ(token_in("bearer  a:b"), "a:b");
  EXPECT_EQ(token_in("Basic dTphOmI="), "a:b");
  for (const char* header : {"", "Bearer", "a", "Token a", "Basic", "Basic YQ==", "Basic !"}) {
    EXPECT_EQ(token_in(header), "") << header;
  }
}

TEST(Gate, KnowsOnlyNamesThatNobodyElseControls) {
  const std::vector<std::string> names{"weir.example"};
  for (const char* host :
       {"[::1]:1", "10.0.0.1", "LOCALHOST.:1", "a.localhost", "Weir.example:1"}) {
    EXPECT_TRUE(is_own_host(host, names)) << host;
  }
  for (const char* host :
       {"localhost.example", "alocalhost", "a.weir.example", "[a]", "1.2.3.4.5"}) {
    EXPECT_FALSE(is_own_host(host, names)) << host;
  }
  EXPECT_FALSE(is_own_origin("http://weir.example:81", "weir.example:80", names));
}

bool sniffs_http(std::string_view text, std::size_t step) {
  HttpSniffer sniffer;
  for (std::size_t at = 0; at <= text.find('\n'); at += step) {
    if (sniffer.finds_http(text.substr(at, step))) return true;
  }
  return false;
}

TEST(HttpSniffer, KnowsByTheFirstNewlineWhereverTheBytesAreSplit) {
  for (std::size_t step = 1; step < 50; ++step) {
    EXPECT_TRUE(sniffs_http("POST /a/long/path HTTP/1.1\r\nHost: a\r\n", step)) << step;
    EXPECT_TRUE(sniffs_http("OPTIONS / HTTP/1.1\r\nHost: a\r\n", step)) << step;
    for (const char* log : {"GET / HTTP/1.1\n", "GET / 200\r\n", "x GET / HTTP/1.1\r\n", "\n"}) {
      EXPECT_FALSE(sniffs_http(log, step)) << log;
    }
  }
}

}  // namespace
}  // namespace weir::daemon
