// The file and TCP sinks, which write their lines as they are.

#include <array>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "daemon/sinks/channel.hpp"
#include "daemon/sinks/transport.hpp"

namespace weir::daemon {
namespace {

class PlainLines : public Transport {
 public:
  Progress send(Content /*content*/, std::string_view lines, const Cutoff& cutoff) override {
    if (!channel_ || channel_->peer_has_ended()) open(cutoff);
    while (true) {
      const std::size_t bytes = write(lines.substr(begun_bytes_), cutoff);
      // A receiver that is only slow keeps its connection, and later gets the rest of the line.
      if (bytes == 0) {
        throw Error(ErrorCode::Unavailable, fmt::format("{} is not reading", channel_->name()));
      }
      begun_bytes_ += bytes;
      const std::size_t whole_bytes = lines.substr(0, begun_bytes_).rfind('\n') + 1;
      begun_bytes_ -= whole_bytes;
      if (whole_bytes > 0) return {whole_bytes};
    }
  }

 protected:
  void open(const Cutoff& cutoff) {
    channel_.reset();
    begun_bytes_ = 0;
    channel_ = make_channel(cutoff);
  }

 private:
  virtual std::unique_ptr<Channel> make_channel(const Cutoff& cutoff) const = 0;

  std::size_t write(std::string_view bytes, const Cutoff& cutoff) {
    try {
      return channel_->write(bytes, after(Cutoff::kStepTime), cutoff);
    } catch (const Error&) {
      channel_.reset();
      throw;
    }
  }

  std::unique_ptr<Channel> channel_;
  /// How much of the first line the channel has had.
  std::size_t begun_bytes_ = 0;
};

class FileLines final : public PlainLines {
 public:
  explicit FileLines(std::filesystem::path path) : path_(std::move(path)) {}

  void reopen() override { open({}); }

 private:
  std::unique_ptr<Channel> make_channel(const Cutoff& /*cutoff*/) const override {
    return Channel::append_to(path_);
  }

  std::filesystem::path path_;
};

class TcpLines final : public PlainLines {
 public:
  explicit TcpLines(const config::Remote& remote) : dialer_(remote) {}

 private:
  std::unique_ptr<Channel> make_channel(const Cutoff& cutoff) const override {
    // A receiver that turns away an address, or under TLS 1.3 a certificate, does so only once the
    // connection stands. What was written by then would count as sent.
    constexpr Duration kTimeToRefuse{200};
    std::unique_ptr<Channel> channel = dialer_.connect(cutoff);
    std::array<char, 1> greeting{};
    if (channel->read(greeting, after(kTimeToRefuse), cutoff) != "") return channel;
    throw Error(ErrorCode::Unavailable, fmt::format("{} hung up at once", channel->name()));
  }

  Dialer dialer_;
};

}  // namespace

std::unique_ptr<Transport> make_transport(const config::FileSink& settings) {
  return std::make_unique<FileLines>(settings.path);
}

std::unique_ptr<Transport> make_transport(const config::TcpSink& settings) {
  return std::make_unique<TcpLines>(settings.remote);
}

}  // namespace weir::daemon
