using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Serialization;
using Dvr.Links;
using Dvr.Sites;

namespace Dvr.Cluster;

/// <summary>Lets Akka send messages between sites in dvr's wire format.</summary>
internal sealed class WireSerializer(ExtendedActorSystem system) : SerializerWithStringManifest(system)
{
    public override int Identifier => WireFormat.SerializerId;

    public override string Manifest(object o) => WireFormat.ManifestOf((IWireMessage)o);

    public override byte[] ToBinary(object obj) => WireFormat.Write((IWireMessage)obj);

    public override object FromBinary(byte[] bytes, string manifest)
    {
        try
        {
            return WireFormat.Read(bytes, manifest);
        }
        catch (InvalidDataException error)
        {
            // Only for this exception does Akka drop the one message and keep the connection.
            throw new SerializationException(error.Message, error);
        }
    }
}
