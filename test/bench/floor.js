// The yardstick: a Node server that sends what cimbal sends, but parses, routes and checks nothing.
import { once } from 'node:events';
import { createServer } from 'node:http';

const FILLER = 'x'.repeat(100);
const cell = (name, type, value) => `<PROPERTY NAME="${name}" TYPE="${type}"><VALUE>${value}</VALUE></PROPERTY>`;
const opening = (method) =>
  `<?xml version="1.0" encoding="utf-8"?><CIM CIMVERSION="2.0" DTDVERSION="2.0"><MESSAGE ID="1" PROTOCOLVERSION="1.0"><SIMPLERSP><IMETHODRESPONSE NAME="${method}"><IRETURNVALUE>`;
const CLOSING = '</IRETURNVALUE></IMETHODRESPONSE></SIMPLERSP></MESSAGE></CIM>';
const cells = cell('Id', 'string', 'one') + cell('Label', 'string', 'first') + cell('Count', 'uint32', 1);
const SMALL = Buffer.from(`${opening('GetInstance')}<INSTANCE CLASSNAME="Bench_One">${cells}</INSTANCE>${CLOSING}`);

async function enumerate(response) {
  let xml = opening('EnumerateInstances');
  for (let id = 0; id < 100_000; id++) {
    xml += `<VALUE.NAMEDINSTANCE><INSTANCENAME CLASSNAME="Bench_Row"><KEYBINDING NAME="Id"><KEYVALUE VALUETYPE="string">${id}</KEYVALUE></KEYBINDING></INSTANCENAME><INSTANCE CLASSNAME="Bench_Row">${cell('Id', 'string', id)}${cell('Text', 'string', FILLER)}${cell('Note', 'string', FILLER)}${cell('Sequence', 'uint64', id)}${cell('Total', 'uint64', 100_000)}</INSTANCE></VALUE.NAMEDINSTANCE>`;
    if (id % 100 < 99) continue;
    if (!response.write(xml)) await once(response, 'drain');
    xml = '';
  }
  response.end(CLOSING);
}

const server = createServer((request, response) => {
  request
    .resume()
    .on('end', () => (request.headers.cimmethod === 'GetInstance' ? response.end(SMALL) : enumerate(response)));
});
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
