#include "daemon/ingest/intake.hpp"

#include <utility>

namespace weir::daemon {

Intake::Intake(Loop& loop, Route route, std::string_view peer)
    : route_(std::move(route)),
      decoder_(route_.decoding),
      room_(loop),
      applied_(loop),
      completion_(std::make_shared<Completion>(applied_.raiser())) {
  decoder_.set_peer(peer);
}

proto::Decoder& Intake::decoder() {
  decoder_.project(worker().projection());
  return decoder_;
}

bool Intake::is_congested() const {
  return worker_ && worker_->mailbox().queued_bytes() >= Mailbox::kFullBytes;
}

Task<> Intake::wait_for_room() {
  while (!worker().mailbox().has_room(room_.raiser())) co_await room_.wait();
}

void Intake::push() {
  for (proto::Decoded& decoded : decoder_.take()) worker().mailbox().push(pack(std::move(decoded)));
}

void Intake::offer() {
  for (proto::Decoded& decoded : decoder_.take()) {
    const std::size_t records = decoded.records.size;
    const Loss loss{.records = records + decoded.oversize, .earliest = Clock::now()};
    Mailbox& mailbox = worker().mailbox();
    if (!mailbox.offer(pack(std::move(decoded)))) {
      route_.input->overload += records;
      mailbox.report(loss);
    }
  }
}

Task<proto::Ingested> Intake::finish() {
  decoder_.end();
  push();
  completion_.reset();
  co_await applied_.wait();
  co_return total_;
}

Worker& Intake::worker() {
  if (!worker_ || worker_->mailbox().is_closed()) worker_ = route_.open();
  return *worker_;
}

Parcel Intake::pack(proto::Decoded decoded) {
  total_.records += decoded.records.size;
  total_.malformed += decoded.malformed;
  total_.dropped += decoded.oversize;
  route_.input->received += decoded.records.size + decoded.oversize;
  route_.input->oversize += decoded.oversize;
  return {.decoded = std::move(decoded), .completion = completion_};
}

}  // namespace weir::daemon
