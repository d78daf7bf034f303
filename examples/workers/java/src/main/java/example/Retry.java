package example;

import io.grpc.Metadata;
import io.grpc.Status.Code;
import io.grpc.StatusRuntimeException;
import java.util.function.Supplier;

/** Repeats calls by the table under "Retries" in docs/reference/protocol.md. */
final class Retry {
  private static final Metadata.Key<String> MARK =
      Metadata.Key.of("genepool-origin", Metadata.ASCII_STRING_MARSHALLER);
  private static final int TRIES_IF_UNCLEAR = 5;

  private Retry() {}

  static <T> T call(Supplier<T> call, long mostTries) throws InterruptedException {
    int unclear = 0;
    for (long tries = 1, millis = 20; ; tries++, millis = Math.min(2 * millis, 2000)) {
      try {
        return call.get();
      } catch (StatusRuntimeException error) {
        Code code = error.getStatus().getCode();
        boolean marked = error.getTrailers() != null && error.getTrailers().containsKey(MARK);
        if (code == Code.UNAVAILABLE || code == Code.CANCELLED) {
          unclear = 0;
        } else if (marked || (code != Code.INTERNAL && code != Code.UNKNOWN)) {
          throw error;
        } else if (error.getMessage().contains("RST_STREAM")
            || error.getMessage().contains("status code 500")) {
          unclear = 0;
        } else if (error.getMessage().contains("status code 413")) {
          throw new IllegalStateException(
              "too large for the proxy; in nginx, raise client_max_body_size", error);
        } else {
          unclear++;
        }
        if (tries == mostTries || unclear == TRIES_IF_UNCLEAR) {
          throw error;
        }
        System.err.println("retrying: " + error.getMessage());
      }
      Thread.sleep((long) (millis * (1 + Math.random()) / 2));
    }
  }
}
