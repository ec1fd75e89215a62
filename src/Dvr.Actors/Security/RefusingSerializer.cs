using System.Runtime.Serialization;
using Akka.Serialization;

namespace Dvr.Security;

/// <summary>Takes the place of one of Akka's serializers, under its identifier, so that its messages can be neither sent nor received.</summary>
internal abstract class RefusingSerializer(ExtendedActorSystem system) : Serializer(system)
{
    public override bool IncludeManifest => false;

    public override byte[] ToBinary(object obj) => throw Refusal();

    public override object FromBinary(byte[] bytes, Type? type) => throw Refusal();

    private SerializationException Refusal() => new(Invariant($"dvr does not accept messages of serializer {Identifier}."));
}

/// <summary>JSON can name any type to be created.</summary>
internal sealed class RefusedJson(ExtendedActorSystem system) : RefusingSerializer(system)
{
    /// <summary>Akka passes the JSON settings to whatever has this name.</summary>
    public RefusedJson(ExtendedActorSystem system, Akka.Configuration.Config _) : this(system)
    {
    }

    public override int Identifier => 1;
}

/// <summary>Remote deployment starts actors of the sender's choice.</summary>
internal sealed class RefusedDeployment(ExtendedActorSystem system) : RefusingSerializer(system)
{
    public override int Identifier => 3;
}
