// SPDX-License-Identifier: GPL-3.0-or-later
// What an operator does in Chromium, by the words on the screen.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';

export const faults = [];

export function openBrowser() {
	return chromium.launch({
		executablePath: '/usr/bin/chromium',
		args: ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
	});
}

export async function openPage(browser, url, timeoutS = 120) {
	const page = await browser.newPage({ viewport: { width: 1180, height: 820 } });

	page.setDefaultTimeout(1000 * timeoutS);
	page.on('pageerror', error => faults.push(error.stack));
	await page.goto(url);
	return page;
}

export const press = (page, name) => page.getByRole('button', { name }).first().click();
export const visit = (page, name) => page.getByRole('link', { name, exact: true }).first().click();
export const see = (page, text) => page.getByText(text).filter({ visible: true }).first().waitFor();
export const seeResult = page => page.getByRole('button', { name: 'Download PDF' }).waitFor();

export async function startTest(page, protocol, name, settings = {}) {
	await visit(page, 'Test');
	await page.getByLabel('Name', { exact: true }).fill(name);
	await page.getByLabel('ID', { exact: true }).fill(name);
	await page.getByLabel('Sex').selectOption('female');
	await page.getByLabel('Age (years)').fill('40');
	await page.getByLabel('Height (cm)').fill('165');
	await page.getByLabel('Room temperature').fill('24');
	await page.getByLabel('Protocol').selectOption(protocol);
	if (Object.keys(settings).length) await page.getByText('Settings', { exact: true }).click();
	for (const [key, value] of Object.entries(settings)) await page.locator(`[name=${key}]`).fill(value);
	await press(page, 'Start');
}

// Waits until the first trace is drawn beyond that time of the test, and gives how far it is.
export async function tracePasses(page, timeS) {
	const until = await page.waitForFunction(least => {
		const drawn = Number(document.querySelector('.live canvas')?.dataset.until);

		return drawn > least && drawn;
	}, timeS);

	return until.jsonValue();
}

export async function headline(page, label) {
	const tile = page.locator('.tile').filter({ has: page.getByText(label, { exact: true }) });

	return parseFloat(await tile.locator('strong').textContent());
}

export async function save(page, button) {
	const [download] = await Promise.all([page.waitForEvent('download'), press(page, button)]);

	return download.path();
}

export async function reportText(page) {
	return execFileSync('pdftotext', ['-layout', await save(page, 'Download PDF'), '-'], { encoding: 'utf8' });
}

export function assertWithin(percent, found, wanted) {
	assert.ok(Math.abs(found / wanted - 1) <= percent / 100, `${found} is not within ${percent} % of ${wanted}`);
}

// From the subject's entry to the PDF. The truth is asked for once the test is over.
export async function takeTest(page, { protocol, name, label, key, percent, truth }) {
	await startTest(page, protocol, name);
	await seeResult(page);
	const shown = await headline(page, label), report = await reportText(page);

	assertWithin(percent, shown, (await truth()).values[key].value);
	assert.equal(await page.locator('#subject').textContent(), name);
	assertWithin(0.5, Number(report.match(`\n *${label}(?:, \\S+)? +([\\d.]+)`)?.[1]), shown);
	for (const text of [name, 'Predicted', 'room_temperature_C=24'])
		assert.ok(report.includes(text), `the report lacks ${text}`);
}
