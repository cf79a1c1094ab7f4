#include "daemon/net/tls.hpp"

#include <cerrno>
#include <new>
#include <system_error>

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <sys/socket.h>

#include "core/base/error.hpp"

namespace weir::daemon {
namespace {

/// The first of this thread's errors, which is the cause of the others. Forgets them all.
std::string take_tls_error() {
  const auto error = ERR_get_error();
  ERR_clear_error();
  if (ERR_SYSTEM_ERROR(error)) return std::generic_category().message(ERR_GET_REASON(error));
  const char* reason = ERR_reason_error_string(error);
  return reason ? reason : "the connection ended";
}

void check_file(int result, std::string_view role, const std::filesystem::path& path,
                const char* hint) {
  if (result == 1) return;
  const bool is_unreadable = ERR_SYSTEM_ERROR(ERR_peek_error());
  throw Error(ErrorCode::Invalid,
              fmt::format("cannot use the {} {}: {}", role, path.native(), take_tls_error()), {},
              is_unreadable ? "" : hint);
}

int send_quietly(BIO* bio, const char* bytes, int size) {
  BIO_clear_retry_flags(bio);
  const auto sent = ::send(static_cast<int>(BIO_get_fd(bio, nullptr)), bytes, size, MSG_NOSIGNAL);
  if (sent < 0 && (errno == EAGAIN || errno == EINTR)) BIO_set_retry_write(bio);
  return static_cast<int>(sent);
}

/// OpenSSL's own socket, but for SIGPIPE.
const BIO_METHOD* quiet_socket() {
  static const std::unique_ptr<BIO_METHOD, void (*)(BIO_METHOD*)> method = [] {
    BIO_METHOD* made = BIO_meth_new(BIO_TYPE_SOCKET, "quiet socket");
    if (!made) throw std::bad_alloc();
    BIO_meth_set_create(made, BIO_meth_get_create(BIO_s_socket()));
    BIO_meth_set_destroy(made, BIO_meth_get_destroy(BIO_s_socket()));
    BIO_meth_set_ctrl(made, BIO_meth_get_ctrl(BIO_s_socket()));
    BIO_meth_set_read(made, BIO_meth_get_read(BIO_s_socket()));
    BIO_meth_set_write(made, send_quietly);
    return decltype(method)(made, BIO_meth_free);
  }();
  return method.get();
}

}  // namespace

TlsContext::TlsContext() : context_(SSL_CTX_new(TLS_method()), SSL_CTX_free) {
  SSL_CTX* context = context_.get();
  if (!context) throw Error(ErrorCode::Invalid, "cannot set up TLS: " + take_tls_error());
  SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
  SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION | SSL_OP_IGNORE_UNEXPECTED_EOF);
  SSL_CTX_set_mode(context, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER |
                                SSL_MODE_RELEASE_BUFFERS);
  SSL_CTX_set_read_ahead(context, 1);
  // OpenSSL would otherwise ask for a passphrase on the terminal.
  SSL_CTX_set_default_passwd_cb(context, [](char*, int, int, void*) { return -1; });
}

TlsContext TlsContext::for_server(const config::Tls& files) {
  constexpr long kMostChainBytes = 32 * kKiB;
  TlsContext made;
  SSL_CTX* context = made.context_.get();
  // A sender that never reads would leave a ticket unread. Its close would then be a reset, which
  // discards its last records. And with no resumption, each connection meets the present rules.
  SSL_CTX_set_num_tickets(context, 0);
  SSL_CTX_set_options(context, SSL_OP_NO_TICKET);
  SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);

  made.present(files.cert, files.key);
  if (files.client_ca.empty()) return made;
  made.trust(files.client_ca);
  SSL_CTX_set_client_CA_list(context, SSL_load_client_CA_file(files.client_ca.c_str()));
  SSL_CTX_set_max_cert_list(context, kMostChainBytes);
  SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, nullptr);
  return made;
}

TlsContext TlsContext::for_client(const std::filesystem::path& ca,
                                  const std::filesystem::path& cert,
                                  const std::filesystem::path& key) {
  TlsContext made;
  if (ca.empty()) {
    SSL_CTX_set_default_verify_paths(made.context_.get());
  } else {
    made.trust(ca);
  }
  SSL_CTX_set_verify(made.context_.get(), SSL_VERIFY_PEER, nullptr);
  if (!cert.empty()) made.present(cert, key.empty() ? cert : key);
  return made;
}

void TlsContext::present(const std::filesystem::path& cert,
                         const std::filesystem::path& key) const {
  constexpr const char* kKeyHint = "it must be the certificate's key, in PEM, with no passphrase";
  SSL_CTX* context = context_.get();
  ERR_clear_error();
  check_file(SSL_CTX_use_certificate_chain_file(context, cert.c_str()), "certificate", cert,
             "it must be in PEM, with any intermediate certificates after it");
  check_file(SSL_CTX_use_PrivateKey_file(context, key.c_str(), SSL_FILETYPE_PEM), "key", key,
             kKeyHint);
  check_file(SSL_CTX_check_private_key(context), "key", key, kKeyHint);
}

void TlsContext::trust(const std::filesystem::path& ca) const {
  ERR_clear_error();
  check_file(SSL_CTX_load_verify_file(context_.get(), ca.c_str()), "authority", ca,
             "it must hold certificates in PEM");
  // What the file names is trusted, whether or not it is a root.
  X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(context_.get()), X509_V_FLAG_PARTIAL_CHAIN);
}

TlsSession::TlsSession(const TlsContext& context, int descriptor)
    : ssl_(SSL_new(context.context_.get()), SSL_free) {
  BIO* socket = ssl_ ? BIO_new(quiet_socket()) : nullptr;
  if (!socket) throw std::bad_alloc();
  BIO_set_fd(socket, descriptor, BIO_NOCLOSE);
  SSL_set_bio(ssl_.get(), socket, socket);
  SSL_set_accept_state(ssl_.get());
}

TlsSession::TlsSession(const TlsContext& context, int descriptor, const std::string& host)
    : TlsSession(context, descriptor) {
  SSL_set_connect_state(ssl_.get());
  if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(ssl_.get()), host.c_str()) == 1) return;
  if (SSL_set1_host(ssl_.get(), host.c_str()) != 1) throw std::bad_alloc();
  SSL_set_tlsext_host_name(ssl_.get(), host.c_str());
}

Transfer TlsSession::handshake() {
  ERR_clear_error();
  const Transfer step = outcome_of(SSL_do_handshake(ssl_.get()));
  if (step.status != Transfer::Status::Ended) return step;
  failure_ = "the connection ended";
  return {Transfer::Status::Failed};
}

Transfer TlsSession::read(std::span<char> buffer) {
  ERR_clear_error();
  std::size_t bytes = 0;
  const int result = SSL_read_ex(ssl_.get(), buffer.data(), buffer.size(), &bytes);
  const Transfer step = outcome_of(result, bytes);
  if (step.status != Transfer::Status::Ended) return step;

  const bool is_in_body = std::string_view(SSL_rstate_string(ssl_.get())) == "RB";
  if (SSL_has_pending(ssl_.get()) == 0 && !is_in_body) return step;
  failure_ = "the connection ended inside a record";
  return {Transfer::Status::Failed};
}

Transfer TlsSession::write(std::string_view bytes) {
  if (!failure_.empty()) return {Transfer::Status::Failed};
  ERR_clear_error();
  std::size_t written = 0;
  const int result = SSL_write_ex(ssl_.get(), bytes.data(), bytes.size(), &written);
  return outcome_of(result, written);
}

void TlsSession::say_goodbye() {
  const bool has_said = (SSL_get_shutdown(ssl_.get()) & SSL_SENT_SHUTDOWN) != 0;
  if (has_said || !failure_.empty() || SSL_is_init_finished(ssl_.get()) == 0) return;
  SSL_shutdown(ssl_.get());
  ERR_clear_error();
}

Transfer TlsSession::outcome_of(int result, std::size_t bytes) {
  switch (SSL_get_error(ssl_.get(), result)) {
    case SSL_ERROR_NONE: return {Transfer::Status::Done, bytes};
    case SSL_ERROR_WANT_READ: return {Transfer::Status::WantsRead};
    case SSL_ERROR_WANT_WRITE: return {Transfer::Status::WantsWrite};
    case SSL_ERROR_ZERO_RETURN: return {Transfer::Status::Ended};
    default: break;
  }
  failure_ = take_tls_error();
  if (const long verdict = SSL_get_verify_result(ssl_.get()); verdict != X509_V_OK) {
    failure_ += fmt::format(" ({})", X509_verify_cert_error_string(verdict));
  }
  return {Transfer::Status::Failed};
}

}  // namespace weir::daemon
