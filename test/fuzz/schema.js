import { compileMof } from '#framework/mof/compile.js';
import { openMemoryRepository } from '#framework/repository/index.js';

export const namespace = 'test/fuzz';
export const MOF = `#pragma locale("en_US")
Qualifier Key : boolean = false, Scope(property, reference), Flavor(DisableOverride, ToSubclass);
Qualifier Association : boolean = false, Scope(association);
Qualifier EmbeddedInstance : string = null, Scope(any);
Qualifier Values : string[], Scope(any), Flavor(Translatable);
/* A comment */ class F_Item {
  [Key] string Id; [Values{"a", "b" "c"}] uint16 Codes[] = {0x1F, 017, 101b, NULL}; real64 Load = -1.5e3; char16 Letter = '\\x41';
  datetime When; [EmbeddedInstance("F_Item")] string Inner; sint64 Big; uint32 Run(string Text, F_Item REF Others[]);
};
[Association] class F_Link { [Key] F_Item REF A; [Key] F_Item REF B; }; // to the line's end
instance of F_Item as $a { Id = "a\\n\\"q\\""; When = "20240229120000.000000+060"; Big = -9; Inner = instance of F_Item { Id = "in"; }; };
instance of F_Item { Id = "b"; };
instance of F_Link { A = $a; B = "F_Item.Id=\\"b\\""; };`;

/** A store with the classes and instances that the seeds speak of. */
export async function seededStore(prepare) {
  const store = openMemoryRepository();
  await prepare?.(store);
  await store.change((draft) => compileMof(draft, [{ name: 'seed.mof', text: MOF }], { namespace, existing: 'keep' }));
  return store;
}
