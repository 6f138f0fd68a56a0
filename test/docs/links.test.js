import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect } from 'chai';
import { ROOT } from '../support/requirements.js';

const INDEX = 'docs/README.md';

const read = (file) => readFileSync(join(ROOT, file), 'utf8');
const exists = (file) => existsSync(join(ROOT, file));

function filesIn(folder) {
  return readdirSync(join(ROOT, folder), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(ROOT, join(entry.parentPath, entry.name)));
}

const withoutFences = (markdown) => markdown.replace(/^ *```.*?^ *```$/gms, '');

/** The anchors that GitHub gives a page's headings. A repeated heading gets a number. */
function anchorsIn(markdown) {
  const counts = new Map();
  return Array.from(withoutFences(markdown).matchAll(/^#{1,6} +(.+)$/gm), ([, heading]) => {
    const slug = heading
      .trim()
      .replace(/\]\([^)]*\)/g, '')
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-');
    const count = counts.get(slug) ?? 0;
    counts.set(slug, count + 1);
    return count === 0 ? slug : `${slug}-${count}`;
  });
}

/** The relative targets of a page's links, images and link definitions, apart from those in code. */
function targetsIn(markdown) {
  const prose = withoutFences(markdown).replace(/`[^`]*`/g, '');
  return Array.from(prose.matchAll(/(?:\]\(|^\[[^\]\n]+\]: +)([^\s)]+)/gm), ([, target]) => target).filter(
    (target) => !/^[a-z][a-z\d+.-]*:/i.test(target),
  );
}

function linksOf(page) {
  return targetsIn(read(page)).map((target) => {
    const [path, anchor] = target.split('#').map(decodeURIComponent);
    return { from: page, target, file: path ? join(dirname(page), path) : page, anchor };
  });
}

function isBroken({ file, anchor }) {
  if (!exists(file)) return true;
  return anchor !== undefined && file.endsWith('.md') && !anchorsIn(read(file)).includes(anchor);
}

const brokenAmong = (links) => links.filter(isBroken).map(({ from, target }) => `${from}: ${target}`);

describe('the links of the manual', () => {
  const pages = filesIn('docs').filter((file) => file.endsWith('.md'));

  it('are found in prose, and not in code', () => {
    const page = ['# A `b`, c', '[x](a.md#b) `[y](no.md)` [z](https://example.org)', '```', '# no [y](no.md)', '```'];
    const markdown = [...page, '## A b c', '![x](a.png)', '[x]: b.md'].join('\n');
    expect(targetsIn(markdown)).to.deep.equal(['a.md#b', 'a.png', 'b.md']);
    expect(anchorsIn(markdown)).to.deep.equal(['a-b-c', 'a-b-c-1']);
  });

  it('lead to files and headings that exist', () => {
    const links = ['README.md', ...pages].flatMap(linksOf);
    expect(links).to.not.be.empty;
    expect(brokenAmong(links)).to.deep.equal([]);
  });

  it('lead from the source to pages that exist', () => {
    const mentions = ['framework', 'providers', 'mof'].flatMap(filesIn).flatMap((from) =>
      Array.from(read(from).matchAll(/(?<![\w-])(docs\/[\w/.-]+\.md)\b(?:#([\w-]+))?/g), ([target, file, anchor]) => {
        return { from, target, file, anchor };
      }),
    );
    expect(mentions).to.not.be.empty;
    expect(brokenAmong(mentions)).to.deep.equal([]);
  });

  it('lead from the index to every page', () => {
    const listed = new Set([INDEX, ...linksOf(INDEX).map(({ file }) => file)]);
    expect(pages.filter((page) => !listed.has(page))).to.deep.equal([]);
  });
});
