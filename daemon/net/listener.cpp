#include "daemon/net/listener.hpp"

#include <algorithm>
#include <cerrno>
#include <utility>

#include <fmt/core.h>

#include "daemon/log.hpp"

namespace weir::daemon {
namespace {

constexpr Duration kRetryEvery{50};
/// Beyond so many at once, a connection that is turned away is not waited for.
constexpr std::size_t kMostTurningAway = 32;

void count_refusal(const Terms& terms, const Link& link, std::string_view why,
                   std::source_location where = std::source_location::current()) {
  ++terms.input->refused;
  log::warn_limited(fmt::format("{} refused {}: {}", terms.input->url, link.peer(), why), where);
}

}  // namespace

/// A connection, counted for as long as it lives.
class Listener::Guest {
 public:
  Guest(std::shared_ptr<Listener> host, std::unique_ptr<Link> link, TermsPtr terms)
      : host_(std::move(host)),
        link_(std::move(link)),
        terms_(std::move(terms)),
        seat_(host_->seats_, *link_, *host_, terms_->tls.has_value()) {
    ++host_->seated_;
    ++terms_->input->connections;
  }
  ~Guest() {
    --terms_->input->connections;
    --host_->seated_;
  }

  Link& link() const { return *link_; }
  const Terms& terms() const { return *terms_; }

 private:
  std::shared_ptr<Listener> host_;
  std::unique_ptr<Link> link_;
  TermsPtr terms_;
  /// Given up before the link closes, so that a peer that sees the close finds the seat free.
  Seats::Seat seat_;
};

Listener::Listener(Socket socket, std::vector<Loop*> loops, Seats& seats, Terms terms)
    : socket_(std::move(socket)),
      loops_(std::move(loops)),
      seats_(seats),
      terms_(std::move(terms)) {}

void Listener::start() { socket_->loop().spawn(keeping(shared_from_this(), accept_all())); }

void Listener::set_terms(Terms terms) {
  terms_.set(std::move(terms));
  const TermsPtr now = terms_.get();
  seats_.dismiss(*this, [&](const std::string& peer) { return !now->allow.admits(peer); });
}

void Listener::close() {
  stop_.ask_and_wait(socket_->loop(), [this] { socket_->interrupt(); });
  socket_.reset();
  seats_.dismiss(*this, [](const std::string&) { return true; });
}

Task<> Listener::accept_all() {
  Loop& loop = socket_->loop();
  while (!loop.is_draining() && !stop_.is_asked()) {
    co_await socket_->wait(Socket::Direction::Read);
    if (accept() == Step::Stuck) co_await pause(loop, kRetryEvery);
  }
  const Deadline deadline = std::min(loop.drain_deadline(), after(Loop::kGrace));
  while (Clock::now() < deadline && accept() == Step::Accepted) co_await pause(loop);
  stop_.confirm();
}

Listener::Step Listener::accept() {
  TermsPtr terms = terms_.get();
  const std::optional<Error> lack = shortage(*terms);
  if (lack) {
    log::warn_limited(fmt::format("{} cannot take another connection: {}; {}", terms->input->url,
                                  lack->what(), lack->hint()));
    seats_.dismiss_idlest(terms->limits.idle, is_full(*terms) ? this : nullptr);
    if (!terms->refusal) return Step::Stuck;
  }

  std::unique_ptr<Link> link = next_link();
  if (!link) return errno == EAGAIN || errno == ECONNABORTED ? Step::NoneWaiting : Step::Stuck;
  Loop& loop = link->loop();
  if (!terms->allow.admits(link->peer())) {
    link->reset_on_close(true);
    count_refusal(*terms, *link, "the address is not under 'allow'");
  } else if (lack) {
    ++terms->input->refused;
    loop.spawn(turn_away(shared_from_this(), std::move(link), std::move(terms), *lack));
  } else {
    loop.spawn(serve(std::make_unique<Guest>(shared_from_this(), std::move(link), terms)));
  }
  return Step::Accepted;
}

bool Listener::is_full(const Terms& terms) const {
  return seated_ >= std::max(terms.limits.connections, terms.reserved_seats);
}

std::optional<Error> Listener::shortage(const Terms& terms) const {
  const auto lack = [](const std::string& what, std::string_view remedy) {
    return Error(ErrorCode::Limit, what, {}, fmt::format("close some, or raise {}", remedy));
  };
  if (is_full(terms)) {
    return lack(fmt::format("there are {} connections already", seated_.load()),
                "limits.connections");
  }
  const bool is_reserved = seated_ < terms.reserved_seats;
  if (!has_spare_descriptor(*socket_, is_reserved)) {
    return lack("there are too many open files", "'ulimit -n'");
  }
  if (!is_reserved && !seats_.has_memory_for_another(terms.tls.has_value())) {
    return lack(fmt::format("there is no memory for more than {} connections", seats_.taken()),
                "'memory'");
  }
  return std::nullopt;
}

/// Null if `errno` tells why not.
std::unique_ptr<Link> Listener::next_link() {
  sockaddr_storage peer{};
  socklen_t size = sizeof peer;
  const int descriptor = ::accept4(socket_->descriptor(), reinterpret_cast<sockaddr*>(&peer), &size,
                                   SOCK_NONBLOCK | SOCK_CLOEXEC);
  if (descriptor < 0) return nullptr;
  Loop& loop = *loops_[accepted_++ % loops_.size()];
  return std::make_unique<Link>(Socket(loop, descriptor), host_of(peer));
}

Task<> Listener::serve(std::unique_ptr<Guest> guest) {
  Link& link = guest->link();
  const Terms& terms = guest->terms();
  if (terms.tls) {
    const auto failure = co_await link.secure(*terms.tls, after(terms.limits.half_sent));
    if (failure) {
      link.reset_on_close(true);
      count_refusal(terms, link, "no TLS: " + *failure);
      co_return;
    }
  }
  if (terms.refuses_http) link.refuse_http();
  co_await terms.serve(link);
  if (link.spoke_http()) count_refusal(terms, link, "it speaks HTTP, which has its own port");
}

Task<> Listener::turn_away(std::shared_ptr<Listener> self, std::unique_ptr<Link> link,
                           TermsPtr terms, Error why) {
  // One that lingers must not take the descriptor of an operator or of the state.
  const bool can_wait =
      ++self->turning_away_ <= kMostTurningAway && has_spare_descriptor(link->socket(), false);
  const Duration linger = can_wait ? Loop::kGrace : Duration::zero();
  std::optional<std::string> failure;
  if (terms->tls && can_wait) failure = co_await link->secure(*terms->tls, after(linger));
  if (!terms->tls || (can_wait && !failure)) {
    const std::string words = terms->refusal(why);
    co_await link->part_with(words, linger);
  }
  --self->turning_away_;
}

}  // namespace weir::daemon
