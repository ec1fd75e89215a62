using System.Buffers;
using Dvr.Links;
using Dvr.Packing;

namespace Dvr.Sites;

/// <summary>
/// Lets a site that missed the end of the run fetch the result from one that has it. The result comes one fragment at a
/// time, and a lost request or fragment is made up for after some heartbeats.
/// </summary>
internal sealed class ResultTransfer(RosterView view, IReadOnlyList<IPeer?> peers)
{
    private const int MaxPatience = 256;

    private readonly ArrayBufferWriter<byte> _received = new();
    private long _wantedHash;
    private long _requestCount;

    /// <summary>
    /// The heartbeats after which a request counts as lost. A slow link raises it, so that repeats do not fill it.
    /// </summary>
    private int _patience = 1;
    private int _currentPatience = 1;
    private int _heartbeatsWaited;

    /// <summary>Sends the fragment that a request asks for, if it is a request for this result.</summary>
    public static void Answer(ResultFragment request, IPeer sender, ReadOnlyMemory<byte> packed, long hash)
    {
        if (request.Hash == hash && request.Offset >= 0 && request.Offset < packed.Length)
        {
            var count = Math.Min(Frame.MaxFragmentBytes, packed.Length - request.Offset);
            sender.Send(request with { Length = packed.Length, Bytes = packed.Slice(request.Offset, count) });
        }
    }

    /// <summary>
    /// Asks a site that has a result, if there is one. The sites take turns, since one of them may be gone.
    /// </summary>
    public void RequestFromAnySite()
    {
        var holders = view.OtherActiveSites.Where(HasResult).ToArray();
        if (holders.Length == 0 || ++_heartbeatsWaited < _currentPatience)
        {
            return;
        }

        _currentPatience = Math.Min(MaxPatience, 2 * _currentPatience);

        var holder = holders[_requestCount % holders.Length];
        _requestCount++;
        var hash = view.LastStatus(holder)!.ResultHash;
        if (hash != _wantedHash)
        {
            _wantedHash = hash;
            _received.ResetWrittenCount();
        }

        RequestNextFragment(peers[holder]!);
    }

    /// <summary>
    /// Returns the result if this fragment completes it. Otherwise it asks the sender for the next one.
    /// </summary>
    public SiteResult? Receive(ResultFragment fragment, IPeer sender)
    {
        var isExpected = _wantedHash != 0 && fragment.Hash == _wantedHash && fragment.Offset == _received.WrittenCount;
        if (!isExpected)
        {
            // A fragment that comes twice was asked for again too early.
            _patience = Math.Min(MaxPatience, 2 * _patience);
            _currentPatience = Math.Max(_currentPatience, _patience);
            return null;
        }

        _currentPatience = _patience;

        _received.Write(fragment.Bytes.Span);
        if (_received.WrittenCount < fragment.Length)
        {
            RequestNextFragment(sender);
            return null;
        }

        if (SiteResult.Hash(_received.WrittenSpan) != _wantedHash)
        {
            throw new TrainingException("the result arrived damaged.");
        }

        return Unpacker.ReadAll<SiteResult>(_received.WrittenMemory);
    }

    private bool HasResult(int site) => view.LastStatus(site) is { ResultHash: not 0 } && peers[site] is not null;

    private void RequestNextFragment(IPeer holder)
    {
        _heartbeatsWaited = 0;
        holder.Send(new ResultFragment(_wantedHash, _received.WrittenCount));
    }
}

/// <summary>Part of a stored result, or a request for that part.</summary>
/// <param name="Hash">The hash of the whole result.</param>
/// <param name="Offset">Where the part begins.</param>
/// <param name="Length">The bytes of the whole result, or 0 in a request.</param>
/// <param name="Bytes">The part.</param>
internal sealed record ResultFragment(long Hash, int Offset, int Length = 0, ReadOnlyMemory<byte> Bytes = default)
    : IWireMessage,
        IPackable<ResultFragment>
{
    public bool IsRequest => Length == 0;

    public static ResultFragment Unpack(Unpacker from) =>
        new(Hash: from.Long(), Offset: from.Int(), Length: from.Int(), Bytes: from.Bytes());

    public void Pack(Packer to) => to.Long(Hash).Int(Offset).Int(Length).Array(Bytes.Span);
}
