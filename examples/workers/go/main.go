// Command worker evaluates the candidates of a session of can.yaml.
package main

//go:generate go build -o bin/ google.golang.org/protobuf/cmd/protoc-gen-go google.golang.org/grpc/cmd/protoc-gen-go-grpc
//go:generate sh -c "protoc -I ../../../proto --plugin=bin/protoc-gen-go --plugin=bin/protoc-gen-go-grpc --go_out=. --go-grpc_out=. ../../../proto/genepool/v1/*.proto"

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"

	"github.com/google/uuid"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/protobuf/types/known/durationpb"

	pb "example/worker/genepool/v1"
)

var prices = map[string]float64{"steel": 2e-6, "aluminium": 3e-6}

func evaluate(candidate *pb.Candidate) *pb.Result {
	radius := candidate.Params["radius"].GetReal()
	height := float64(candidate.Params["height"].GetInteger())
	metal := candidate.Params["metal"].GetChoice()
	cost := 2 * math.Pi * radius * (radius + height) * prices[metal]
	volume := math.Pi * radius * radius * height
	fmt.Printf("candidate %d costs %v\n", candidate.Id, cost)
	return &pb.Result{
		Id:          candidate.Id,
		Objectives:  map[string]float64{"cost": cost},
		Constraints: map[string]float64{"volume": volume},
	}
}

func work(ctx context.Context, client pb.OptimizerClient, session string) error {
	// With a request id, a repeated call gets the same candidates.
	newAsk := func() *pb.AskRequest {
		return &pb.AskRequest{Session: session, Count: 1, RequestId: uuid.NewString()}
	}
	// The first ask does not wait, so that a wrong address is soon reported.
	first := newAsk()
	first.Wait = durationpb.New(0)
	asked, err := retry(ctx, client.Ask, first, 10)
	if err != nil {
		return err
	}
	for asked.State != pb.State_STATE_FINISHED {
		if asked.State == pb.State_STATE_FAILED {
			return fmt.Errorf("session %s has failed", session)
		}
		tell := &pb.TellRequest{Session: session, Uid: asked.Uid, Next: newAsk()}
		for _, candidate := range asked.Candidates {
			tell.Results = append(tell.Results, evaluate(candidate))
		}
		// Results are worth waiting for a server that is down.
		told, err := retry(ctx, client.Tell, tell, math.MaxInt)
		if err != nil {
			return err
		}
		asked = told.Next
	}
	return nil
}

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: worker ADDRESS SESSION")
	}
	conn, err := grpc.NewClient(os.Args[1], grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		log.Fatal(err)
	}
	defer conn.Close()
	if err := work(context.Background(), pb.NewOptimizerClient(conn), os.Args[2]); err != nil {
		log.Fatal(err)
	}
}
