import { Conformer } from '#framework/model/conform.js';
import { CimInstance } from '#framework/model/objects.js';
import { compileMof } from '#framework/mof/compile.js';
import { openMemoryRepository } from '#framework/repository/index.js';

export const NAMESPACE = 'test/query';

const QUALIFIERS = `
Qualifier Key : boolean = false, Scope(property, reference), Flavor(DisableOverride);
Qualifier Association : boolean = false, Scope(association), Flavor(DisableOverride);
Qualifier EmbeddedObject : boolean = false, Scope(property), Flavor(DisableOverride);
Qualifier EmbeddedInstance : string, Scope(property);
Qualifier ValueMap : string[], Scope(property);
Qualifier Values : string[], Scope(property);
`;

export const DEVICES = `
class T_Part { string Serial; uint32 Grams; };
class T_Device {
  [Key] string Name;
  string Note;
  char16 Grade;
  uint32 Speed;
  sint64 Offset;
  uint64 Bytes;
  real64 Load;
  boolean Spinning;
  datetime Installed;
  datetime Uptime;
  [ValueMap {"2", "3", "6", "7..9"}, Values {"OK", "Degraded", "Error", "Reserved"}] uint16 Status[];
  [Values {"Off", "On"}] uint16 Power;
  string Tags[];
  [EmbeddedInstance("T_Part")] string Motor;
  [EmbeddedInstance("T_Part")] string Spares[];
  [EmbeddedObject] string Extra;
  uint8 Any;
};
class T_Fan : T_Device { uint8 Blades; };
class T_Slot { [Key] uint32 Number; };
[Association] class T_Holds { [Key] T_Slot REF Slot; [Key] T_Device REF Device; };
`;

/** A schema of these classes, and a way to make their instances. */
export async function loadSchema(mof) {
  const store = openMemoryRepository();
  const sources = [{ name: 'test.mof', text: QUALIFIERS + mof }];
  await store.change((draft) => compileMof(draft, sources, { namespace: NAMESPACE, existing: 'keep' }));
  const conformer = new Conformer(store, NAMESPACE, 'lenient');
  return {
    schema: store.schema(NAMESPACE),
    make: (className, properties) => conformer.instance(CimInstance.from(className, properties)),
  };
}
