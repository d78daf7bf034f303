package example;

import com.google.protobuf.Duration;
import genepool.v1.AskRequest;
import genepool.v1.AskResponse;
import genepool.v1.Candidate;
import genepool.v1.OptimizerGrpc;
import genepool.v1.OptimizerGrpc.OptimizerBlockingStub;
import genepool.v1.Result;
import genepool.v1.State;
import genepool.v1.TellRequest;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import java.util.Map;
import java.util.UUID;

/** Evaluates the candidates of a session of can.yaml. */
public final class Worker {
  private static final Map<String, Double> PRICES = Map.of("steel", 2e-6, "aluminium", 3e-6);

  private Worker() {}

  private static Result evaluate(Candidate candidate) {
    double radius = candidate.getParamsOrThrow("radius").getReal();
    long height = candidate.getParamsOrThrow("height").getInteger();
    String metal = candidate.getParamsOrThrow("metal").getChoice();
    double cost = 2 * Math.PI * radius * (radius + height) * PRICES.get(metal);
    double volume = Math.PI * radius * radius * height;
    System.out.println("candidate " + candidate.getId() + " costs " + cost);
    return Result.newBuilder()
        .setId(candidate.getId())
        .putObjectives("cost", cost)
        .putConstraints("volume", volume)
        .build();
  }

  // With a request id, a repeated call gets the same candidates.
  private static AskRequest newAsk(String session) {
    String id = UUID.randomUUID().toString();
    return AskRequest.newBuilder().setSession(session).setCount(1).setRequestId(id).build();
  }

  private static void work(OptimizerBlockingStub stub, String session) throws InterruptedException {
    // The first ask does not wait, so that a wrong address is soon reported.
    AskRequest first = newAsk(session).toBuilder().setWait(Duration.getDefaultInstance()).build();
    AskResponse asked = Retry.call(() -> stub.ask(first), 10);
    while (asked.getState() != State.STATE_FINISHED) {
      if (asked.getState() == State.STATE_FAILED) {
        throw new IllegalStateException("session " + session + " has failed");
      }
      TellRequest tell =
          TellRequest.newBuilder()
              .setSession(session)
              .setUid(asked.getUid())
              .addAllResults(asked.getCandidatesList().stream().map(Worker::evaluate).toList())
              .setNext(newAsk(session))
              .build();
      // Results are worth waiting for a server that is down.
      asked = Retry.call(() -> stub.tell(tell), Long.MAX_VALUE).getNext();
    }
  }

  public static void main(String[] args) throws InterruptedException {
    if (args.length != 2) {
      System.err.println("usage: Worker ADDRESS SESSION");
      System.exit(1);
    }
    ManagedChannel channel =
        Grpc.newChannelBuilder(args[0], InsecureChannelCredentials.create()).build();
    try {
      work(OptimizerGrpc.newBlockingStub(channel), args[1]);
    } finally {
      channel.shutdownNow();
    }
  }
}
