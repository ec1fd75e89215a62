using System.Text.Json.Nodes;
using Akka.Actor;
using Dvr.Disclosure;
using Dvr.Federations;
using Dvr.Network;
using Dvr.Packing;
using Dvr.Preparation;
using Dvr.Sites;
using Dvr.Studies;

namespace Dvr.Standing;

/// <summary>A standing site's end of one connection with an analyst. It takes one request at a time.</summary>
/// <param name="connection">The connection, whose certificate is from the cluster's authority.</param>
/// <param name="peers">The sites.</param>
/// <param name="site">What the site knows and decides.</param>
/// <param name="actor">Runs the analyses.</param>
internal sealed class AnalystSession(Connection connection, SitePeers peers, StandingSite site, IActorRef actor)
{
    /// <summary>
    /// A site that is at work says so this often, so that the analyst can tell it from one that has gone.
    /// </summary>
    public static readonly TimeSpan ProgressInterval = TimeSpan.FromSeconds(2);

    private const int MaxRequestBytes = 2 * StudyPlan.MaxBytes;

    private static readonly TimeSpan MaxIdleTime = TimeSpan.FromMinutes(5);

    private ReadOnlyMemory<byte> _lastDescribed;
    private StudyTopic _topic = new("");
    private RunStep? _running;

    /// <summary>Serves the analyst until either end closes.</summary>
    public async Task Run(byte[] firstPacket, CancellationToken stop)
    {
        using var closing = connection;
        var channel = new AnalystChannel(connection);
        try
        {
            var first = await channel.Read<StudyRequest>(MaxRequestBytes, firstPacket).WaitAsync(MaxIdleTime, stop);
            var analyst = connection.PeerName = connection.Peer?.Name ?? first.Analyst;
            if (!peers.Cluster.Analysts.Contains(analyst))
            {
                peers.Notify(
                    $"refused a plan from '{InputException.Shorten(analyst)}', who is not in cluster.analysts."
                );
                await connection.Refuse(ConnectionFailureKind.NotListed);
                return;
            }

            for (var request = first; ; )
            {
                var next = channel.Read<StudyRequest>(MaxRequestBytes);
                await (
                    request.Kind == RequestKind.Cancel
                        ? Task.CompletedTask
                        : Reply(channel, analyst, request, next, stop)
                );
                request = await next.WaitAsync(MaxIdleTime, stop);
            }
        }
        catch (ConnectionException error)
            when (error.Failure is { Fault: ConnectionFailureKind.OtherVersion, IsRefusalOfThisSite: false })
        {
            await connection.Refuse(ConnectionFailureKind.OtherVersion);
        }
        catch (Exception error) when (ConnectionException.IsExpected(error))
        {
            // The analyst has gone, and will ask again.
        }
    }

    /// <summary>A run is given up as soon as the analyst says anything more, or goes.</summary>
    private async Task Reply(
        AnalystChannel channel,
        string analyst,
        StudyRequest request,
        Task next,
        CancellationToken stop
    )
    {
        using var givenUp = CancellationTokenSource.CreateLinkedTokenSource(stop);
        _topic = new(analyst);
        var work = Task.Run(() => Handle(analyst, request, givenUp.Token), CancellationToken.None);
        try
        {
            while (
                await Task.WhenAny(
                    work,
                    givenUp.IsCancellationRequested ? work : next,
                    Task.Delay(ProgressInterval, stop)
                ) != work
            )
            {
                await (
                    next.IsCompleted && !givenUp.IsCancellationRequested
                        ? givenUp.CancelAsync()
                        : Write(new() { Progress = _running?.Progress ?? "" })
                );
            }
        }
        finally
        {
            await givenUp.CancelAsync();
        }

        await Write(await work);

        Task Write(StudyReply reply) => channel.Write(reply, Describe(reply), stop);
    }

    private async Task<StudyReply> Handle(string analyst, StudyRequest request, CancellationToken givenUp)
    {
        if (RunSettings.Difference(request.Cluster, peers.Cluster.Identity) is { } difference)
        {
            return new() { Refusal = $"its settings differ: {difference}" };
        }

        try
        {
            return request.Kind switch
            {
                RequestKind.List => new() { Plans = site.List(analyst) },
                RequestKind.Ask => Ask(analyst, request),
                _ => site.Open(analyst, request.PlanId, request.Step) is var (plan, step)
                    ? await RunOrFetch(request, plan, step, givenUp)
                    : new(),
            };
        }
        catch (InputException error) when (error.File is null or StudyPlan.Unnamed)
        {
            return new() { Refusal = error.Message.TrimEnd('.') };
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            // The message may quote the map or the policy, which are not for the analyst.
            peers.Notify($"cannot answer {analyst}: {error.Message}");
            return new()
            {
                Refusal = "it cannot read its map, its policy or its state, or cannot write that; its own log says why",
            };
        }
    }

    private StudyReply Ask(string analyst, StudyRequest request)
    {
        var plan = site.Ask(analyst, request.PlanId, request.PlanText);
        _topic = new(analyst, plan?.Name, plan?.Id);
        return new() { Plans = plan is null ? [] : [plan] };
    }

    private async Task<StudyReply> RunOrFetch(
        StudyRequest request,
        PlanReview review,
        ReviewedStep step,
        CancellationToken givenUp
    )
    {
        var plan = review.Received;
        _topic = new(plan.Analyst, plan.Plan.Name, plan.Id, step.Step.Name);
        if (request.Kind == RequestKind.Fetch || step.Program is null)
        {
            return new()
            {
                Outcome = step.State,
                Answer = request.Kind == RequestKind.Fetch ? site.AnswerTo(plan, step) : null,
            };
        }

        int[] sites = [.. peers.View.ActiveSites.Where(other => step.Step.Includes(peers.View.NameOf(other)))];
        var question = Fingerprint.Of([
            plan.KeyOf(step.Step),
            .. peers.Cluster.Identity.Select(setting => setting.Value),
        ]);
        var run = _running = new(
            new(request.Attempt, question, sites, step.Program.Rules, review.Policy.TimeLimit),
            step.Program,
            _topic
        );
        actor.Tell(run);
        await using var cancelling = givenUp.Register(() => actor.Tell(new CancelStep(request.Attempt)));
        var outcome = await run.Outcome.Task;
        _running = null;
        if (outcome is Interruption interruption)
        {
            return new() { Outcome = new(step.Step.Name, StepStage.Ready, interruption.Reason) };
        }

        // All sites have the same answer, so the first sends it, and the others its hash.
        return new()
        {
            Outcome = site.Conclude(plan, step, outcome),
            Answer = sites[0] == peers.View.Self ? outcome as Answer : null,
        };
    }

    /// <summary>
    /// A reply is recorded in full, unless it repeats the last. Of an answer, the record has the hash.
    /// </summary>
    private PacketDescription Describe(StudyReply reply)
    {
        var withoutAnswer = reply with { Answer = null };
        var bytes = Packer.ToBytes(withoutAnswer);
        var isRepeat = reply.Answer is null && bytes.Span.SequenceEqual(_lastDescribed.Span);
        _lastDescribed = bytes;
        var content = isRepeat ? null : ContentJson.Of(withoutAnswer);
        if (reply.Answer is { } answer)
        {
            content!["answer"] = new JsonObject { ["hash"] = answer.Hash, ["masked"] = answer.IsMasked };
        }

        return new(reply.Answer is null ? "reply" : "result", Content: content) { Topic = _topic };
    }
}
